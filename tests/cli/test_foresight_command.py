"""perfect_foresight_solver under `modcompiler run`."""

import pandas as pd
import pytest

from modcompiler.cli.main import main

MODEL = """var p d; varexo e; model; p = 0.5*p(+1) + d; d = 0.8*d(-1) + e; end;
shocks; var e; periods 1; values 0.6; end; perfect_foresight_setup(periods=60); perfect_foresight_solver;"""


def test_a_path_with_surprises_is_printed_saved_and_plotted(mod_file, tmp_path, capsys):
    surprises = mod_file("period,e\n3,-0.384\n", "surprises.csv")
    assert main(["run", str(mod_file(MODEL)), "--surprises", str(surprises), "--out", str(tmp_path)]) == 0
    assert "path was found" in capsys.readouterr().out
    folder = tmp_path / "perfect_foresight_solver"
    path = pd.read_csv(folder / "path.csv", index_col="period")
    assert path.loc[0:4, "p"].tolist() == pytest.approx([0, 1, 0.8, 0, 0])
    assert pd.read_csv(folder / "exogenous.csv", index_col="period").loc[1:3, "e"].tolist() == [
        0.6,
        0,
        -0.384,
    ]
    assert (folder / "path.png").read_bytes().startswith(b"\x89PNG")
