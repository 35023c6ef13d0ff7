"""Time and peak memory of a third-order solution with 50 variables, 25 states and 8 shocks.

    python benchmarks/third_order.py

It exits with status 1 if the process's peak memory reaches 1 GB. It needs Linux or macOS.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource  # noqa: E402
import sys  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from pathlib import Path  # noqa: E402

import modcompiler  # noqa: E402

COUNTRIES = 8
MOST_MEGABYTES = 1000


def model_text():
    """Countries with habits, tied by spillovers and by demand, so that every state matters everywhere."""
    countries = range(COUNTRIES)
    names = [f"{name}{i}" for i in countries for name in ("k", "c", "a", "y", "m", "r")]
    equations, steady = [], []
    for i in countries:
        share, neighbour = 0.3 + 0.005 * i, (i + 1) % COUNTRIES
        equations += [
            f"m{i} = (c{i} - 0.5*c{i}(-1))^(-2);",
            f"m{i} = 0.99*m{i}(+1)*r{i}(+1);",
            f"r{i} = {share}*y{i}/k{i}(-1) + 0.975;",
            f"y{i} = exp(a{i})*k{i}(-1)^{share}*demand(-1)^0.05;",
            f"c{i} + k{i} = y{i} + 0.975*k{i}(-1);",
            f"a{i} = {0.8 + 0.01 * i}*a{i}(-1) + 0.05*a{neighbour}(-1) + e{i};",
        ]
        steady.append(
            f"a{i} = 0; r{i} = 1/0.99; k{i} = ({share}/(r{i} - 0.975))^(1/(1 - {share}));"
            f"y{i} = k{i}^{share}; c{i} = y{i} - 0.025*k{i}; m{i} = (0.5*c{i})^(-2);"
        )
    world = " + ".join(f"y{i}" for i in countries)
    return "\n".join(
        [
            f"var {' '.join(names)} world demand;",
            f"varexo {' '.join(f'e{i}' for i in countries)};",
            "model;",
            *equations,
            f"world = {world};",
            "demand = demand(-1)^0.5*(world/steady_state(world))^0.5;",
            "end;",
            "steady_state_model;",
            *steady,
            f"world = {world}; demand = 1; end;",
            f"shocks; {' '.join(f'var e{i}; stderr 0.01;' for i in countries)} end;",
            "stoch_simul(order=3, pruning);",
        ]
    )


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def timed(label, work):
    start = time.process_time()
    result = work()
    print(f"{label:44}{time.process_time() - start:9.2f}{peak_megabytes():16.0f}")
    return result


def main():
    print(f"{'':44}{'CPU, s':>9}{'peak so far, MB':>16}")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MODCOMPILER_CACHE"] = folder
        path = Path(folder) / "countries.mod"
        path.write_text(model_text())
        model = timed("compile", lambda: modcompiler.load(path))
        timed("steady state (imports pandas)", model.steady_state)
        solution = timed("solve at order 3", lambda: model.solve(order=3))
    timed("theoretical variances of the pruned system", lambda: solution.moments().std)
    timed("10,000 pruned periods", lambda: solution.simulate(10_000, seed=0))
    timed("a response from the ergodic mean, 200 draws", lambda: solution.irf("e0", initial="ergodic_mean"))
    print(solution)
    return int(peak_megabytes() >= MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
