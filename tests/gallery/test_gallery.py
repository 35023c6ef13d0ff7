"""Each faulty model of the gallery is reported at the right place, for the right cause."""

import functools
import runpy
from pathlib import Path

import pytest

gallery = runpy.run_path(str(Path(__file__).with_name("gallery.py")))
FAULTS = {fault.title: fault for fault in gallery["read_faults"]()}


@functools.cache
def outcome_of(title):
    return gallery["examine"](FAULTS[title])


@pytest.mark.parametrize("model", sorted({fault.model for fault in FAULTS.values()}))
def test_the_models_are_sound_before_the_edits(model):
    assert gallery["check"](gallery["HERE"] / "models", model) == (0, [])


@pytest.mark.parametrize("title", FAULTS)
def test_position_and_cause(title):
    outcome, fault = outcome_of(title), FAULTS[title]
    errors = [found for found in outcome.diagnostics if found["severity"] == "error"]
    assert [found["code"] for found in errors] == ([fault.error] if fault.error else [])
    assert outcome.status == (1 if fault.error else 0)
    (found,) = [found for found in outcome.diagnostics if found["code"] == fault.code]
    assert (found["file"], found["line"], found["column"]) == outcome.place
    assert found["hint"]
    for words in fault.says:
        assert words in f"{found['message']}\n{found['hint']}"


def test_independent_errors_come_in_one_pass(tmp_path):
    titles = [
        "A missing semicolon after a declaration",
        "A name used for two things",
        "A bracket that is never closed",
        "A Greek letter",
        "An undeclared name",
        "A misspelt option",
    ]
    edits = [edit for title in titles for edit in FAULTS[title].edits]
    gallery["Fault"]("", "all at once", "growth", edits, []).write(tmp_path)
    _, diagnostics = gallery["check"](tmp_path, "growth")
    assert sorted(found["code"] for found in diagnostics) == sorted(FAULTS[title].code for title in titles)


def test_the_page_is_current():
    built = gallery["page"](map(outcome_of, FAULTS))
    assert built == gallery["PAGE"].read_text(encoding="utf-8"), "run: python tests/gallery/gallery.py"
