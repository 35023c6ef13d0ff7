"""Runs modcompiler and Dynare by turns on the same files, checks their answers, and prints the ratios."""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import warnings
from pathlib import Path

# For both sides. On matrices this small, more threads only slow Dynare down, which would flatter us.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# An installed package has its bytecode; a checkout must be allowed to write it.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

from benchmarks.cases import all_cases  # noqa: E402
from modcompiler import ModWarning  # noqa: E402


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--smets-wouters", type=Path, metavar="FILE", help="Smets_Wouters_2007.mod, with its data beside it"
    )
    parser.add_argument("--risk-data", type=Path, metavar="FILE", help="the Risk Shocks data as CSV")
    parser.add_argument("--rounds", type=int, default=5, help="turns for each side (default: 5)")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the rows whose name has this text")
    arguments = parser.parse_args()
    if not shutil.which("octave-cli"):
        parser.error("Dynare is needed: see docs/performance.md")
    warnings.simplefilter("ignore", ModWarning)

    print("| work | Dynare | modcompiler | times faster | goal |\n| --- | --- | --- | --- | --- |")
    for case in all_cases(arguments.smets_wouters, arguments.risk_data):
        if arguments.only not in case.name:
            continue
        if case.prepare is None:
            print(f"| {case.name} | not run: its file was not given | | | {case.goal:.3g} |")
            continue
        with tempfile.TemporaryDirectory() as folder:
            os.environ["MODCOMPILER_CACHE"] = str(Path(folder, "cache"))
            turn = case.prepare(Path(folder))
            turns = [turn() for _ in range(arguments.rounds)]
        theirs, ours = map(statistics.median, zip(*turns, strict=True))
        verdict = "" if theirs / ours >= case.goal else " (missed)"
        cells = (case.name, shown(theirs), shown(ours), f"{theirs / ours:.3g}", f"{case.goal:.3g}{verdict}")
        print(
            f"| {' | '.join(cells)} |",
            flush=True,
        )
    return 0


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.2 else f"{1000 * seconds:.3g} ms"


if __name__ == "__main__":
    sys.exit(main())
