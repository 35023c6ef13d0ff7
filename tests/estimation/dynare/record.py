"""Records Dynare's answers for growth.mod in growth.json. Needs Dynare under Octave; the tests do not."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
SCRIPT = """
dynare('growth', 'nograph', '-DSTART="{start}"');
x = get_all_parameters(estim_params_, M_);
b = bayestopt_;
r.log_prior = priordens(x, b.pshape, b.p6, b.p7, b.p3, b.p4, 1);
r.log_likelihood = evaluate_likelihood(x, M_, estim_params_, oo_, options_, b);
for name = {{'k', 'a', 'level', 'output'}}
    r.smoothed.(name{{1}}) = oo_.SmoothedVariables.(name{{1}});
end
r.updated.k = oo_.UpdatedVariables.k;
r.shocks = oo_.SmoothedShocks;
r.measurement_errors = oo_.SmoothedMeasurementErrors;
r.forecast = oo_.forecast.Mean;
r.decomposition = squeeze(oo_.shock_decomposition(1, 1:end-1, :));
save('-v7', 'answers.mat', 'r');
"""


def plain(value):
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if getattr(value, "ndim", 0):
        return [plain(part) for part in value]
    return float(f"{value:.11g}")


def record(start):
    from scipy.io import loadmat

    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(HERE / "observed.csv", folder)
        # Dynare otherwise stops updating its gain while that still moves in the sixth digit.
        text = (
            (HERE / "growth.mod")
            .read_text()
            .replace("\nestimation(", "\noptions_.riccati_tol = 0;\nestimation(")
        )
        Path(folder, "growth.mod").write_text(text)
        subprocess.run(["octave-cli", "--eval", SCRIPT.format(start=start)], cwd=folder, check=False)
        return plain(loadmat(Path(folder, "answers.mat"), simplify_cells=True)["r"])


if __name__ == "__main__":
    lines = [f'"{start}": {json.dumps(record(start))}' for start in ("stationary", "wide", "diffuse")]
    (HERE / "growth.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
