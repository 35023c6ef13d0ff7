"""The calibrate command."""

import json

import pytest

from modcompiler.cli.main import main

MODEL = """
var y z; varexo e; parameters level rho;
level = 1; rho = 0.5;
model; y = level*exp(z); z = rho*z(-1) + e; end;
initval; y = 1; end;
shocks; var e; stderr 0.01; end;
"""
MOMENTS = ["--target", "autocorr(z,2)=16/25", "--target", "std(y)=0.1"]


@pytest.fixture
def file(mod_file):
    return str(mod_file(MODEL))


def test_prints_flags_that_give_the_calibrated_model(file, capsys):
    assert (
        main(["calibrate", file, "--target", "y^2 = 4", *MOMENTS, "--free", "level,e", "--free", "rho=-0.3"])
        == 0
    )
    flags = capsys.readouterr().out.split("To use these values:")[1].split()
    assert flags[::2] == ["--set"] * 3
    values = {name: float(value) for name, value in (flag.split("=") for flag in flags[1::2])}
    assert values == pytest.approx({"level": 2, "e": 0.03, "rho": -0.8}, rel=1e-8)


def test_json_with_bounds_and_a_set_value(file, capsys):
    words = ["--set", "level=4", *MOMENTS, "--free", "rho,e", "--bounds", "rho=:-0.1", "--json"]
    assert main(["calibrate", file, *words]) == 0
    table = json.loads(capsys.readouterr().out)["results"][0]["tables"]["parameters"]
    assert table["rows"] == ["rho", "e"]
    assert [calibrated for _, calibrated in table["values"]] == pytest.approx([-0.8, 0.015])


def test_a_failure_is_explained_with_status_1(file, capsys):
    assert main(["calibrate", file, "--target", "y=2", "--free", "rho"]) == 1
    captured = capsys.readouterr()
    assert "no target moves with 'rho'" in captured.err
    assert not captured.out


@pytest.mark.parametrize(
    "words",
    [
        ["--free", "rho"],
        ["--target", "y", "--free", "rho"],
        ["--target", "y=1", "--target", "y=2", "--free", "level"],
        ["--target", "y=1", "--free", "level=high"],
        ["--target", "y=1", "--free", "level", "--bounds", "level=1"],
    ],
)
def test_wrong_usage_has_status_2(file, words):
    assert main(["calibrate", file, *words]) == 2
