"""The replication scripts' shared output."""

import importlib
import math

import numpy as np
import pandas as pd
import pytest
from presentation import Comparison, markdown, replicate, response_figure, side_by_side


def test_tables_are_matched_by_label():
    paper = pd.DataFrame({"a": [1.5, math.nan], "b": [3, 4]}, index=["x", "y"])
    ours = pd.DataFrame({"b": [4.04, 3.03], "a": [-0.001, 1.51]}, index=["y", "x"])
    assert markdown(Comparison("Title", paper, ours, 2)).splitlines()[-2:] == [
        "| x   | 1.5 / 1.51 | 3 / 3.03 |",
        "| y   | - / 0.00   | 4 / 4.04 |",
    ]


def test_a_script_prints_its_tables_and_saves_its_figures(tmp_path, capsys):
    frame = pd.DataFrame({"y": [1.0, 0.5]}, index=[1, 2])
    figure = response_figure("Title", {"one": frame, "two": 2 * frame}, {"y": "Output", "absent": "Other"})
    assert [list(line.get_ydata()) for line in figure.axes[0].lines[1:]] == [[1, 0.5], [2, 1]]
    table = side_by_side("Title", {"leverage": (1.87, 1.8702)})
    replicate("name", lambda: [table], lambda: {"first": figure}, ["--out", str(tmp_path)])
    assert "| leverage | 1.87  | 1.870 |" in capsys.readouterr().out
    assert (tmp_path / "name" / "first.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "count"), [("pesaran_xu_2011", 6), ("samiri_2021", 3), ("iacoviello_2015", 11)]
)
def test_every_panel_of_every_figure_has_a_line(name, count):
    figures = importlib.import_module(name).figures()
    assert len(figures) == count
    for axes in (axes for figure in figures.values() for axes in figure.axes):
        assert len(axes.lines) > 1
        assert all(np.isfinite(line.get_ydata()).all() for line in axes.lines)
