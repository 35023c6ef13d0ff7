"""A posterior that is known in closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import modcompiler

TEXT = """
var y z; varexo e u; parameters a b;
model(linear); y = a + e; z = a + b + u; end;
steady_state_model; y = a; z = a + b; end;
shocks; var e; stderr 2; var u; stderr 0.5; end;
varobs y z;
estimated_params; a, normal_pdf, 1, 0.8; b, normal_pdf, 0, 2; end;
"""


@pytest.fixture(scope="session")
def conjugate(tmp_path_factory):
    """Two normal means with normal priors: the posterior is normal, and so are the data's marginals."""
    path = tmp_path_factory.mktemp("conjugate") / "means.mod"
    path.write_text(TEXT)
    data = np.random.default_rng(5).normal([0.5, 2], [2, 0.5], (12, 2))
    design, noise = np.tile([[1, 0], [1, 1]], (12, 1)), np.diag(np.tile([4, 0.25], 12))
    prior_mean, prior = np.array([1, 0]), np.diag([0.64, 4])
    spread = design @ prior @ design.T + noise
    gain = prior @ design.T @ np.linalg.inv(spread)
    series = dict(zip("yz", data.T, strict=True))
    return SimpleNamespace(
        path=path,
        data=series,
        posterior=modcompiler.load(path).posterior(series),
        mean=prior_mean + gain @ (data.ravel() - design @ prior_mean),
        covariance=prior - gain @ design @ prior,
        evidence=stats.multivariate_normal(design @ prior_mean, spread).logpdf(data.ravel()),
    )
