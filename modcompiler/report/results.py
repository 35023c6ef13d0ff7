"""What a command of the file produced, in a form that prints, saves and plots without pandas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Table:
    """Numbers or text, of shape (rows, columns). `key` names it in JSON and as a CSV file."""

    key: str
    title: str
    rows: Sequence[Any]
    columns: Sequence[str]
    values: Any
    corner: str = ""
    """The heading of the column of row labels."""
    printed: bool = True
    """False for long tables, such as paths, that go to --out and --json alone."""


@dataclass(frozen=True)
class Plot:
    """A Matplotlib figure that `draw` makes only if it is to be saved, as `key`.png."""

    key: str
    draw: Callable[[], Any]


@dataclass(frozen=True)
class Result:
    command: str
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()
    """Sentences that belong to the result, such as the verdict of `check`."""
