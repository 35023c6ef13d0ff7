"""What an earlier release stored still opens. The files of tests/formats are never written again."""

import shutil

import pytest

import modcompiler
from modcompiler.estimation import Chains, Mode
from tests.report.support import ROOT

FORMAT_1 = ROOT / "tests/formats/estimation_1"


def test_a_mode_of_format_1():
    mode = Mode.load(FORMAT_1 / "mode.json")
    assert list(mode.values.index) == ["rho", "e"] and not mode.problem
    assert list(mode.values) == pytest.approx([0.48967031, 0.90650117])
    assert list(mode.std) == pytest.approx([0.22207287, 0.21190955])
    assert mode.log_marginal_likelihood == pytest.approx(-6.8695548)


def test_chains_of_format_1_open_and_go_on(tmp_path):
    chains = Chains.load(FORMAT_1 / "chains.npz")
    assert chains.draws.shape == (16, 2)
    assert list(chains.draws.mean()) == pytest.approx([0.3721378, 1.2902465])
    assert list(chains.acceptance) == [0.125, 0.125]

    posterior = modcompiler.load(FORMAT_1 / "model.mod").posterior({"y": [1, 2, 0.5, -1]})
    checkpoint, mode = shutil.copy(FORMAT_1 / "chains.npz", tmp_path), Mode.load(FORMAT_1 / "mode.json")
    longer = posterior.sample(20, warmup=4, mode=mode, checkpoint=checkpoint, workers=1).draws
    assert len(longer) == 32 and longer.loc[chains.draws.index].equals(chains.draws)
