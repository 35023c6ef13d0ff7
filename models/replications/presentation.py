"""What every replication script shares: tables of the paper's figures beside ours, and plots of responses."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MODELS = Path(__file__).resolve().parents[1]
"""The folder of the .mod files."""

_STYLES = ("-", "--", ":", "-.")


class Comparison(NamedTuple):
    """A published table and ours, under the same labels. NaN marks what the paper does not give."""

    title: str
    paper: pd.DataFrame
    ours: pd.DataFrame
    digits: int = 3


def side_by_side(title: str, rows: Mapping[str, tuple[float, float]], digits: int = 3) -> Comparison:
    """A comparison of single figures, from label to (paper, ours)."""
    paper, ours = (pd.DataFrame({"": {label: pair[i] for label, pair in rows.items()}}) for i in (0, 1))
    return Comparison(title, paper, ours, digits)


def markdown(comparison: Comparison) -> str:
    """The comparison as a table that reads in a terminal and can be pasted into the docs."""
    title, paper, ours, digits = comparison
    ours = ours.loc[paper.index, paper.columns]
    pairs = [
        [
            ("-" if pd.isna(a) else f"{a:g}", f"{round(b, digits) + 0.0:.{digits}f}")
            for a, b in zip(*row, strict=True)
        ]
        for row in zip(paper.to_numpy(), ours.to_numpy(), strict=True)
    ]
    if len(paper.columns) == 1:
        header, cells = ["paper", "ours"], [list(row[0]) for row in pairs]
    else:
        title += " (paper / ours)"
        header, cells = list(map(str, paper.columns)), [[" / ".join(pair) for pair in row] for row in pairs]
    rows = [["", *header], *([str(label), *row] for label, row in zip(paper.index, cells, strict=True))]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)
    return "\n".join([title, "", *lines])


def panels(title: str, count: int, columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes in a grid."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(3 * columns, 7), 2.1 * rows + 0.9), layout="constrained")
    figure.suptitle(title)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure, axes


def add_legend(figure: Figure) -> None:
    """One legend under the panels, with each label once."""
    lines = {line.get_label(): line for axes in figure.axes for line in axes.get_legend_handles_labels()[0]}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=min(len(lines), 5), frameon=False)


def response_figure(
    title: str, lines: Mapping[str, pd.DataFrame], names: Mapping[str, str], columns: int = 3
) -> Figure:
    """One panel for each of `names` (column to heading), and in it a line for each frame that has it."""
    figure, axes = panels(title, len(names), columns)
    for panel, (name, heading) in zip(axes, names.items(), strict=True):
        panel.axhline(0, color="0.75", linewidth=0.7)
        for index, ((label, frame), style) in enumerate(zip(lines.items(), cycle(_STYLES))):
            if name in frame:
                # Rounding keeps the noise in an exact zero from filling the panel.
                panel.plot(frame.index, frame[name].round(10), style, color=f"C{index}", label=label)
        panel.set_title(heading, fontsize=10)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    for panel in axes[-columns:]:
        panel.set_xlabel("quarters", fontsize=8)
    if len(lines) > 1:
        add_legend(figure)
    return figure


def replicate(
    name: str,
    comparisons: Callable[[], Iterable[Comparison]],
    figures: Callable[[], Mapping[str, Figure]],
    arguments: Sequence[str] | None = None,
) -> None:
    """A script's command line: print the comparisons, and save each figure as OUT/`name`/KEY.png."""
    parser = argparse.ArgumentParser(description=f"Replicate {name}: print its tables and draw its figures.")
    parser.add_argument("--out", type=Path, default=Path("out/papers"), help="default: %(default)s")
    folder = parser.parse_args(arguments).out / name
    for comparison in comparisons():
        print(markdown(comparison), end="\n\n", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    for key, figure in figures().items():
        figure.savefig(folder / f"{key}.png", dpi=90)
        print(f"wrote {folder / key}.png")
