"""A run that is interrupted, killed, or beside another leaves only whole files, and the next run is right."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.report.support import ROOT, command

MANY_FILES = """
var x; varexo e; model; x = 0.5*x(-1) + e; end; shocks; var e = 1; end;
stoch_simul(order=1, periods=300, simul_replic=60, nograph, noprint);
"""
CHAINS = """
var y; varexo e; parameters rho; model(linear); y = rho*y(-1) + e; end; shocks; var e = 1; end;
varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; end;
estimation(datafile=data, mh_replic=100, nograph, noprint);
"""


def start(path, out):
    return subprocess.Popen(
        [sys.executable, "-m", "modcompiler", "run", path, "--out", out, "--workers", "1"],
        cwd=ROOT,
        env=os.environ | {"MODCOMPILER_CACHE": str(path.with_name("cache"))},
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job, which the tests may be, is born deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def undisturbed(path):
    assert command("run", path, "--out", path.with_name("whole"), "--workers", "1").status == 0
    return contents(path.with_name("whole"))


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_run_stopped_while_it_writes(mod_file, tmp_path, name):
    path, out = mod_file(MANY_FILES), tmp_path / "out"
    whole = undisturbed(path)
    with start(path, out) as process:
        while process.poll() is None and not (out / "stoch_simul/simulation.csv").exists():
            time.sleep(0.001)
        process.send_signal(getattr(signal, name))
        message = process.communicate()[1]
    left = contents(out)
    if name == "SIGINT":
        assert (process.returncode, message) == (130, "interrupted\n")
    else:
        # Nothing can tidy up after this signal, so one hidden file may stay.
        left = {file: content for file, content in left.items() if file.suffix != ".partial"}
    assert 0 < len(left) < len(whole) and left.items() <= whole.items()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("text", [MANY_FILES, CHAINS], ids=["simulation", "chains"])
def test_two_runs_into_one_folder_and_one_empty_cache(mod_file, tmp_path, text):
    mod_file("y\n1\n2\n0.5\n-1\n", "data.csv")
    path, out = mod_file(text), tmp_path / "out"
    whole = undisturbed(path)
    with start(path, out) as first, start(path, out) as second:
        messages = [process.communicate()[1] for process in (first, second)]
    assert (first.returncode, second.returncode) == (0, 0), messages
    assert contents(out) == whole
