"""Run Dynare on one of the project's model files, and keep its answers as test data.

    python tests/dynare/record.py MODEL.mod [-D NAME=VALUE] [--variables A B] [--order N]
    python tests/dynare/record.py --all

This needs Octave with Dynare 5.3; the tests, which only read recorded/, do not. The file is cut after its
first stoch_simul or perfect-foresight command, which is where `modcompiler.load` stops too.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
RECORDED = HERE / "recorded"

RESPONSE_PERIODS = [1, 2, 3, 5, 12]
SIMULATED_PERIODS = 8
MAX_CORRELATED = 6
MAX_FORESIGHT_PERIODS = 16

COMMENT = re.compile(r"""('[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$)|/\*.*?\*/|(?://|%)[^\n]*""", re.S)
SOLVING_COMMAND = re.compile(r"\b(stoch_simul|perfect_foresight_solver|simul)\b[^;]*;")


def dynare(folder, name, *arguments):
    quoted = ", ".join("'" + text.replace("'", "''") + "'" for text in (name, *arguments))
    done = subprocess.run(
        ["octave-cli", "--eval", f"addpath('{HERE}'); dynare({quoted})"],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"Dynare failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")


def expand(folder, path, defines):
    """The file after Dynare's own macro processor, without comments."""
    shutil.copy(path, folder / "source.mod")
    flags = [f"-D{name}={json.dumps(value)}" for name, value in defines.items()]
    dynare(folder, "source", "onlymacro", "savemacro=expanded.txt", f"-I{path.parent}", *flags)
    return COMMENT.sub(lambda match: match[1] or " ", (folder / "expanded.txt").read_text())


def recording_commands(command, order):
    """What follows the file's solving command. Its filter and loglinear options stay in force."""
    if command[1] != "stoch_simul":
        return "dump_results('foresight');"
    stated = re.search(r"\border\s*=\s*(\d)", command[0])
    order = order or (int(stated[1]) if stated else 2)
    return f"""
        dump_results('reset');
        stoch_simul(order=1, irf={max(RESPONSE_PERIODS)}, periods=0, ar=2, nograph, noprint);
        dump_results('first_order');
        stoch_simul(order={order}, pruning, irf=0, nomoments, nograph, noprint);
        dump_results('path');
    """


def rounded(values):
    """Twelve digits, as nested lists, with None where Dynare has no finite number."""
    if np.ndim(values):
        return [rounded(value) for value in values]
    return float(f"{values:.12g}") + 0.0 if np.isfinite(values) else None


def read_results(folder):
    """The arrays and lists of names that dump_results.m wrote."""
    found = {path.stem: np.loadtxt(path, ndmin=2) for path in folder.glob("*.numbers")}
    return found | {path.stem: path.read_text().split() for path in folder.glob("*.names")}


def summarize(raw, variables):
    """The record's results. Every table has one row for each of `variables`."""
    rows = [raw["variables"].index(name) for name in variables]
    record = {"dynare": raw["version"][0]}
    if "foresight" in raw:
        last = raw["foresight"].shape[1]
        periods = np.unique(np.geomspace(1, last, MAX_FORESIGHT_PERIODS).round().astype(int))
        path = rounded(raw["foresight"][np.ix_(rows, periods - 1)])
        return record | {"foresight_periods": periods.tolist(), "foresight": path}

    record |= {
        "shocks": raw["shocks"],
        "loglinear": bool(raw["loglinear"].item()),
        "parameters": dict(zip(raw["parameters"], rounded(raw["parameter_values"].ravel()), strict=True)),
        "steady_state": rounded(raw["steady_state"][rows, 0]),
        "response_periods": RESPONSE_PERIODS,
        "responses": {
            shock: rounded(raw[f"response_{shock}"][np.ix_(rows, np.subtract(RESPONSE_PERIODS, 1))])
            for shock in raw["shocks"]
            if f"response_{shock}" in raw
        },
        "filter": {
            name: rounded(raw[name].squeeze()) for name in ("hp_filter", "bandpass_filter") if name in raw
        },
    }
    variance = raw["covariance"].diagonal()
    std = np.sqrt(np.abs(variance))
    # Ratios to a variance that is only rounding error mean nothing.
    mask = np.where(variance > 1e-12, 1.0, np.nan)
    with np.errstate(all="ignore"):
        correlation = raw["covariance"] / np.outer(std * mask, std * mask)
    record["std"] = rounded(std[rows])
    record["corr"] = rounded(correlation[np.ix_(rows, rows[:MAX_CORRELATED])])
    record["autocorr"] = rounded((raw["autocorr"] * mask[:, None])[rows])
    if "variance_decomposition" in raw:
        record["variance_decomposition"] = rounded((raw["variance_decomposition"] * mask[:, None])[rows])
    if "horizons" in raw:
        record["variance_decomposition_by_horizon"] = {
            str(horizon): rounded(raw[f"horizon_{horizon}"][rows])
            for horizon in raw["horizons"].ravel().astype(int)
        }
    return record | {
        "order": int(raw["order"].item()),
        "innovations": rounded(raw["innovations"]),
        "path": rounded(raw["path"][rows]),
    }


def record(file, defines, variables=None, order=None):
    """Run Dynare on `file` (relative to the project) and write its record."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = expand(folder, ROOT / file, defines)
        command = SOLVING_COMMAND.search(text)
        if command is None:
            sys.exit(f"{file} has no stoch_simul or perfect-foresight command")
        (folder / "cut.mod").write_text(f"{text[: command.end()]}\n{recording_commands(command, order)}\n")
        # RandomState's stream is frozen, so recording again gives the same innovations.
        np.savetxt(folder / "draws.txt", np.random.RandomState(0).randn(SIMULATED_PERIODS, 200))
        dynare(folder, "cut", "nograph", "nolog")
        raw = read_results(folder)

    variables = variables or raw["variables"]
    fields = {"file": file, "defines": defines, "variables": variables} | summarize(raw, variables)
    lines = [
        f" {json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in fields.items()
    ]
    target = RECORDED / ("-".join([Path(file).stem, *(f"{k}={v}" for k, v in defines.items())]) + ".json")
    target.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"wrote {target.relative_to(ROOT)} ({target.stat().st_size} bytes)")


def parse_define(text):
    name, _, value = text.partition("=")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("file", nargs="?", type=Path)
    which.add_argument("--all", action="store_true", help="record again everything in recorded/")
    parser.add_argument("-D", dest="defines", action="append", default=[], type=parse_define)
    parser.add_argument("--variables", nargs="+", help="keep only these, to keep the record small")
    parser.add_argument("--order", type=int, help="of the simulated path (default: the file's)")
    args = parser.parse_args()
    if args.all:
        for path in sorted(RECORDED.glob("*.json")):
            old = json.loads(path.read_text())
            record(old["file"], old["defines"], old["variables"], old.get("order"))
    else:
        file = args.file.resolve().relative_to(ROOT).as_posix()
        record(file, dict(args.defines), args.variables, args.order)


if __name__ == "__main__":
    main()
