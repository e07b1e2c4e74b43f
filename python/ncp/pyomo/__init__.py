"""Importing this module registers ``SolverFactory("ncp")``, a stand-in for PATH in Pyomo."""

from ncp._extras import require as _require

_require("pyomo.environ", "pyomo")
_require("casadi", "pyomo")

from ncp.pyomo._solver import Solver  # noqa: E402

__all__ = ["Solver"]
