"""Likelihood, prior, smoother, decomposition and forecast against Dynare 5.3's recorded answers."""

import json
from pathlib import Path

import numpy as np
import pytest

import modcompiler

FOLDER = Path(__file__).with_name("dynare")
RECORDS = json.loads((FOLDER / "growth.json").read_text())


@pytest.fixture(scope="module", params=RECORDS)
def case(request):
    return modcompiler.load(FOLDER / "growth.mod", {"START": request.param}).posterior(), RECORDS[
        request.param
    ]


def assert_columns(frame, recorded):
    for name, values in recorded.items():
        known = ~np.isnan(values)  # Dynare gives no measurement error for a missing observation.
        np.testing.assert_allclose(
            frame[name][known], np.array(values)[known], rtol=1e-7, atol=1e-9, err_msg=name
        )


def test_likelihood_and_prior(case):
    posterior, record = case
    assert posterior.log_likelihood(posterior.start) == pytest.approx(record["log_likelihood"], abs=1e-6)
    assert posterior.log_prior(posterior.start) == pytest.approx(record["log_prior"], abs=1e-6)


def test_smoother(case):
    posterior, record = case
    smoothed = posterior.smooth(posterior.start)
    assert_columns(smoothed.variables, record["smoothed"])
    assert_columns(smoothed.updated, record["updated"])
    assert_columns(smoothed.shocks, record["shocks"])
    assert_columns(smoothed.measurement_errors, record["measurement_errors"])
    assert str(smoothed.shocks.index[0]) == "2000Q3"


def test_decomposition(case):
    posterior, record = case
    parts = posterior.decompose("c", posterior.start)
    assert_columns(
        parts, dict(zip(["e_a", "e_g", "e_level", "initial state"], record["decomposition"], strict=True))
    )


def test_forecast(case):
    posterior, record = case
    forecast = posterior.forecast(4, posterior.start)
    assert_columns(forecast.mean, record["forecast"])
    assert str(forecast.mean.index[0]) == "2006Q3"
