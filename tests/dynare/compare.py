"""Compare modcompiler's answers with those that record.py kept from Dynare."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import modcompiler

ROOT = Path(__file__).resolve().parents[2]
RECORDED = Path(__file__).with_name("recorded")


def record_names():
    return sorted(path.stem for path in RECORDED.glob("*.json"))


def read_record(name):
    return json.loads((RECORDED / f"{name}.json").read_text())


def assert_rows_close(what, names, ours, dynare, rtol=1e-6, atol=1e-10):
    """One row per name, each judged on its own scale. A null in the record is not judged."""
    dynare = np.array(dynare, float).reshape(len(names), -1)
    ours = np.asarray(ours, float).reshape(dynare.shape)
    allowed = rtol * np.abs(np.nan_to_num(dynare)).max(axis=1, keepdims=True) + atol
    wrong = ~np.isnan(dynare) & ~(np.abs(ours - dynare) <= allowed)
    assert not wrong.any(), "\n".join(
        f"{what} of {names[row]}[{column}]: {ours[row, column]:.10g}, Dynare {dynare[row, column]:.10g}"
        for row, column in np.argwhere(wrong)[:8]
    )


def assert_moments_match(solution, record):
    names, shocks = record["variables"], record["shocks"]
    moments = solution.moments(**record["filter"])
    assert_rows_close("std", names, moments.std[names], record["std"], atol=1e-8)
    assert moments.std[names].isna().tolist() == [value is None for value in record["std"]]
    columns = names[: len(record["corr"][0])]
    assert_rows_close("correlation", names, moments.corr.loc[names, columns], record["corr"], atol=1e-6)
    assert_rows_close("autocorr", names, moments.autocorr.loc[names, [1, 2]], record["autocorr"], atol=1e-6)
    if "variance_decomposition" in record:
        shares = moments.variance_decomposition.loc[names, shocks]
        assert_rows_close("variance share", names, shares, record["variance_decomposition"])
    for horizon, recorded in record.get("variance_decomposition_by_horizon", {}).items():
        shares = solution.variance_decomposition(horizon=int(horizon)).loc[names, shocks]
        assert_rows_close(f"variance share at {horizon}", names, shares, recorded)


def assert_matches_dynare(name, model=None):
    """Check everything in recorded/NAME.json, on `model` or else on the file that was recorded."""
    record = read_record(name)
    names = record["variables"]
    if model is None:
        model = modcompiler.load(ROOT / record["file"], defines=record["defines"])
    if "foresight" in record:
        path = model.perfect_foresight().loc[record["foresight_periods"], names]
        assert_rows_close("path", names, path.T, record["foresight"])
        return

    steady = model.steady_state()[names]
    assert_rows_close("steady state", names, steady, record["steady_state"])
    parameters = list(record["parameters"])
    assert_rows_close("value", parameters, model.parameters[parameters], list(record["parameters"].values()))

    first = model.solve(order=1, loglinear=record["loglinear"])
    periods = record["response_periods"]
    assert record["responses"]
    for shock, recorded in record["responses"].items():
        response = first.irf(shock, periods=max(periods)).loc[periods, names]
        assert_rows_close(f"response to {shock}", names, response.T, recorded)
    assert_moments_match(first, record)

    solution = first if record["order"] == 1 else model.solve(order=record["order"])
    innovations = pd.DataFrame(record["innovations"], columns=record["shocks"])
    path = solution.simulate(shocks=innovations, pruning=True)[names]
    # Judged as deviations, so that a large steady state cannot hide an error.
    level = np.array(record["steady_state"])[:, None]
    level = np.log(level) if record["loglinear"] else level
    ours = path - (np.log(steady) if record["loglinear"] else steady)
    assert_rows_close("simulated deviation", names, ours.T, np.array(record["path"]) - level, atol=1e-9)
