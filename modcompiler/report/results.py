"""What a command of the file produced, in a form that prints, saves and plots without pandas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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
    percentages: Sequence[str] = ()
    """The columns that two decimals are enough to print."""

    def cells(self) -> list[list[Any]]:
        """The values as rows of Python numbers and strings."""
        if getattr(self.values, "ndim", 0) == 2 and self.values.dtype != object:
            return list(self.values.tolist())
        return [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in self.values]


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
    documents: Mapping[str, str] = field(default_factory=dict)
    """Text files for --out, by their path under it. The path is the program's, never the model file's."""
