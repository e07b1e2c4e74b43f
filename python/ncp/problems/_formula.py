"""The functions of the test problems, in a form that pickles as a name and plain data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import scipy.sparse as sp

from ncp._state import contents_of, versioned
from ncp._types import Floats

_REGISTRY: dict[str, Callable[..., Any]] = {}


class _Formula:
    """A registered function ``f(*data, x)`` with its data bound."""

    __module__ = "ncp.problems"

    def __init__(self, name: str, *data: Any) -> None:
        self._name, self._data = name, data

    def __call__(self, x: Floats) -> Any:
        return _REGISTRY[self._name](*self._data, x)

    def __repr__(self) -> str:
        return f"<formula {self._name}>"

    def __getstate__(self) -> dict[str, Any]:
        data = [
            {"csr": (item.data, item.indices, item.indptr), "shape": item.shape}
            if isinstance(item, sp.csr_array)
            else item
            for item in self._data
        ]
        return versioned(name=self._name, data=data)

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = contents_of(state, self)
        self._name = contents["name"]
        self._data = tuple(
            sp.csr_array(item["csr"], shape=item["shape"]) if isinstance(item, dict) else item
            for item in contents["data"]
        )


def formula(function: Callable[..., Any]) -> Callable[..., _Formula]:
    """Register a function; calling the result binds its data. Pickles depend on its name."""
    name = function.__name__.lstrip("_")
    _REGISTRY[name] = function
    return partial(_Formula, name)
