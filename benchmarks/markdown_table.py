"""Output that can be pasted into the docs."""

from collections.abc import Iterable
from typing import Any


def print_table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
