"""Record what Dynare gives after each command marked `// recorded` in the files of sequences/.

    python -m tests.dynare.record_sequences [NAME ...]

This needs Octave with Dynare 5.3. A record holds, for each such command, columns named as in `run --json`.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.dynare.record import HERE, dynare, rounded

SEQUENCES = HERE / "sequences"
MARK = "// recorded"
OUTPUTS = (
    "irfs mean var autocorr skewness variance_decomposition variance_decomposition_ME forecast "
    "conditional_variance_decomposition conditional_variance_decomposition_ME shock_decomposition "
    "SmoothedShocks FilteredVariablesKStepAhead"
)
# Outputs are cleared once saved, so that no command is credited with an earlier one's.
KEEP = f"""
if ~exist('step_', 'var'), step_ = 0; end
step_ = step_ + 1;
kept_ = rmfield(oo_, 'dr');
kept_.names = var_list_; kept_.variables = M_.endo_names; kept_.shocks = M_.exo_names;
kept_.observed = {{}};
if isfield(options_, 'varobs'), kept_.observed = options_.varobs; end
kept_.periods = options_.periods;
kept_.horizons = options_.conditional_variance_decomposition;
kept_.steps = options_.filter_step_ahead;
save('-v7', sprintf('step_%02d.mat', step_), 'kept_');
oo_ = rmfield(oo_, intersect(fieldnames(oo_), strsplit('{OUTPUTS}')));
"""


def columns(names, values):
    """`values` has one column for each name."""
    return dict(zip(names, np.reshape(values, (-1, len(names))).T, strict=True))


def stoch_simul_tables(kept, names, variables, shocks):
    for shock in shocks:
        found = {
            name: kept["irfs"][key] for name in names if (key := f"{name}_{shock}") in kept.get("irfs", {})
        }
        if found:
            yield f"irf_{shock}", found
    if "var" not in kept:
        return
    yield "moments", {"mean": kept["mean"], "variance": np.diag(np.atleast_2d(kept["var"]))}
    lags = np.reshape(np.array(kept["autocorr"]).tolist(), (-1, len(names), len(names)))
    yield "autocorrelations", {str(lag): np.diag(matrix) for lag, matrix in enumerate(lags, 1)}
    if kept["periods"]:
        paths = kept["endo_simul"]
        yield "simulation", {name: paths[variables.index(name)] for name in names}
        yield "simulation_shocks", columns(shocks, kept["exo_simul"][: int(kept["periods"])])
    for ending, suffix, labels in (("", "", shocks), ("_ME", "_with_errors", [*shocks, "(error)"])):
        if f"variance_decomposition{ending}" in kept:
            yield f"variance_decomposition{suffix}", columns(labels, kept[f"variance_decomposition{ending}"])
        if np.size(kept.get(f"conditional_variance_decomposition{ending}", ())):
            horizons = np.atleast_1d(kept["horizons"])
            shares = np.reshape(
                kept[f"conditional_variance_decomposition{ending}"], (-1, len(horizons), len(labels))
            )
            for at, horizon in enumerate(horizons):
                yield f"variance_decomposition_{horizon:g}{suffix}", columns(labels, 100 * shares[:, at])


def history_tables(kept, names, variables, shocks):
    if "shock_decomposition" in kept:
        for name in names:
            parts = kept["shock_decomposition"][variables.index(name), :-1]
            yield f"decomposition_{name}", columns([*shocks, "initial state"], parts.T)
    elif "SmoothedShocks" in kept:
        yield "smoothed_shocks", kept["SmoothedShocks"]
        yield "smoothed_variables", {name: kept["SmoothedVariables"][name] for name in names}
        yield "updated_variables", {name: kept["UpdatedVariables"][name] for name in names}
        if "FilteredVariables" in kept:
            yield "filtered_1", {name: kept["FilteredVariables"][name] for name in names}
    if "forecast" in kept:
        # Not the bands: from period 2 on, Dynare 5.3's miss one period of the states' variance.
        yield "forecast", {name: kept["forecast"]["Mean"][name] for name in names}


def tables(kept):
    names, variables, shocks = (np.atleast_1d(kept[key]).tolist() for key in ("names", "variables", "shocks"))
    lists = names or [name for name in variables if not name.startswith("AUX_")], variables, shocks
    found = dict([*stoch_simul_tables(kept, *lists), *history_tables(kept, *lists)])
    return {
        key: {name: rounded(np.ravel(one)) for name, one in table.items()} for key, table in found.items()
    }


def record(path):
    from scipy.io import loadmat

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(SEQUENCES, folder, dirs_exist_ok=True)
        (folder / "keep.m").write_text(KEEP)
        (folder / path.name).write_text(path.read_text().replace(MARK, "\nkeep;"))
        dynare(folder, path.stem, "nolog", "nograph")
        steps = [
            tables(loadmat(one, simplify_cells=True)["kept_"]) for one in sorted(folder.glob("step_*.mat"))
        ]
    lines = ",\n".join(json.dumps(step, separators=(",", ":")) for step in steps)
    path.with_suffix(".json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    for one in [SEQUENCES / f"{name}.mod" for name in sys.argv[1:]] or sorted(SEQUENCES.glob("*.mod")):
        record(one)
