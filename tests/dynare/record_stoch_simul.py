"""Record the tables that Dynare's stoch_simul gives under several options, on models/risky_growth.mod.

    python -m tests.dynare.record_stoch_simul

This needs Octave with Dynare 5.3. tests/cli/test_stoch_simul.py reads the record.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from tests.dynare.record import HERE, dynare, rounded

RECORD = HERE / "stoch_simul_tables.json"
SAMPLE = "periods=45, drop=5, irf=0"
OPTIONS = [
    "order=1, irf=3, relative_irf, spectral_density, filtered_theoretical_moments_grid=8",
    "order=1, irf=0, bandpass_filter=[8 40]",
    "order=2, irf=0",
    "order=2, irf=0, hp_filter=1600",
    "order=2, irf=0, pruning",
    "order=3, irf=0, pruning",
    f"order=1, {SAMPLE}, hp_filter=1600",
    f"order=2, {SAMPLE}, one_sided_hp_filter=1600",
    f"order=2, {SAMPLE}, pruning, bandpass_filter",
    f"order=3, {SAMPLE}, pruning",
]
TABLES = {
    "mean": "oo_.mean",
    "variance": "diag(oo_.var)",
    "skewness": "oo_.skewness",
    "excess kurtosis": "oo_.kurtosis",
    "correlations": "oo_.contemporaneous_correlation",
    "autocorrelations": "[diag(oo_.autocorr{1}) diag(oo_.autocorr{2})]",
    "variance_decomposition": "oo_.variance_decomposition",
    "spectral_density": "oo_.SpectralDensity.density'",
    "irf_u": "[oo_.irfs.k_u; oo_.irfs.c_u; oo_.irfs.a_u; oo_.irfs.v_u; oo_.irfs.bond_u]'",
    "shocks": "oo_.exo_simul(1:45, :)",
}


def model_text(options):
    declarations = (HERE / "models/risky_growth.mod").read_text().partition("stoch_simul")[0]
    return f"{declarations}stoch_simul({options}, ar=2, contemporaneous_correlation, nograph);\n"


def record(options):
    # Dynare leaves out what an option set does not compute; the empty catch passes over those.
    dumps = "".join(
        f"try, dlmwrite('{name}.numbers', {code}, 'delimiter', ' ', 'precision', 17); catch, end;\n"
        for name, code in TABLES.items()
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "dump.m").write_text(dumps)
        (folder / "one.mod").write_text(f"{model_text(options)}dump;\n")
        dynare(folder, "one", "nolog")
        return {path.stem: rounded(np.loadtxt(path)) for path in sorted(folder.glob("*.numbers"))}


if __name__ == "__main__":
    lines = [f" {json.dumps(one)}: {json.dumps(record(one), separators=(',', ':'))}" for one in OPTIONS]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
