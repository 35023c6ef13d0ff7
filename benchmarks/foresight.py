"""The time of a perfect-foresight path against its length: python benchmarks/foresight.py

It fails if a period costs more than half as much again on the longest path as on the shortest.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import modcompiler  # noqa: E402

LENGTHS = (200, 500, 1000, 2000)
REPEATS = 7
MOST_GROWTH = 1.5

MODEL = """
// Ten countries share their risks, and adjust their capital at a cost. One starts with half of its stock.
@#define countries = 1:10
var lambda;
@#for i in countries
var c@{i} k@{i} q@{i} y@{i} a@{i};
varexo e@{i};
@#endfor

model;
@#for i in countries
c@{i}^(-2) = lambda;
q@{i} = 1 + 2*(k@{i}/k@{i}(-1) - 1);
lambda*q@{i} = 0.99*lambda(+1)*(0.36*y@{i}(+1)/k@{i} + q@{i}(+1) - 0.025);
y@{i} = exp(a@{i})*k@{i}(-1)^0.36;
a@{i} = 0.9*a@{i}(-1) + e@{i};
@#endfor
0 = 0
@#for i in countries
    + y@{i} - c@{i} - k@{i} + 0.975*k@{i}(-1)
@#endfor
;
end;

initval;
lambda = 0.13;
@#for i in countries
c@{i} = 2.7; k@{i} = 38; q@{i} = 1; y@{i} = 3.7;
@#endfor
end;
steady;
"""


def seconds(model, periods):
    start = time.process_time()
    model.perfect_foresight(periods, initial={"k1": 19}, shocks={"e2": {1: 0.1, 5: -0.05}})
    return time.process_time() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "countries.mod")
        path.write_text(MODEL)
        model = modcompiler.load(path)
    seconds(model, LENGTHS[0])
    rounds = [[seconds(model, periods) for periods in LENGTHS] for _ in range(REPEATS)]
    medians = dict(zip(LENGTHS, map(statistics.median, zip(*rounds, strict=True)), strict=True))

    print(f"{len(model.variables)} variables; processor time, median of {REPEATS}")
    print(f"{'periods':>8}{'seconds':>10}{'ms a period':>14}")
    for periods, median in medians.items():
        print(f"{periods:8}{median:10.3f}{1000 * median / periods:14.3f}")
    growth = medians[LENGTHS[-1]] / medians[LENGTHS[0]]
    longer = LENGTHS[-1] / LENGTHS[0]
    print(f"A path {longer:g} times as long takes {growth:.1f} times the time.")
    return int(growth > MOST_GROWTH * longer)


if __name__ == "__main__":
    sys.exit(main())
