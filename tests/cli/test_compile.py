"""`compile`, its pre-commit hook, and `example`."""

import re
import shlex

import pytest

import modcompiler
from tests.report.support import GROWTH, KEYNESIAN, ROOT, capital, command, edited


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_module_solves_and_check_tells_when_it_is_stale(mod_file, tmp_path):
    file, module = mod_file(GROWTH), tmp_path / "generated/model.py"
    assert command("compile", file, "--check").status == 1
    assert not module.exists()
    assert command("compile", file)[:2] == (0, "")
    assert modcompiler.load(module).steady_state()["k"] == pytest.approx(capital())

    mod_file("// a comment\n" + GROWTH)
    module.write_bytes(module.read_bytes().replace(b"\n", b"\r\n"))
    assert command("compile", file, "--check").status == 0

    before = module.read_bytes()
    mod_file(edited(GROWTH, "0.95", "0.96"))
    status, _, err = command("compile", file, "--check")
    assert status == 1
    assert "modcompiler diff" in err
    assert module.read_bytes() == before


def test_one_faulty_file_does_not_stop_the_others(mod_file, tmp_path):
    mod_file("var x", "models/a.mod")
    mod_file(GROWTH, "models/b.mod")
    assert command("compile", "models", "-o", "built").status == 1
    assert [path.name for path in (tmp_path / "built").iterdir()] == ["b.py"]


def test_two_files_cannot_share_a_module(mod_file):
    assert command("compile", mod_file(GROWTH, "a/m.mod"), mod_file(KEYNESIAN, "b/m.mod")).status == 2


def test_a_script_of_the_users_is_never_overwritten(mod_file):
    script = mod_file("print('mine')\n", "model.py")
    assert command("compile", mod_file(GROWTH), "-o", ".").status == 1
    assert script.read_text() == "print('mine')\n"


def test_the_hook_notices_an_edit_to_an_included_file(mod_file):
    definition = (ROOT / ".pre-commit-hooks.yaml").read_text()
    entry, folder = (
        re.search(r"entry: modcompiler (.*)", definition)[1],
        re.search(r"args: \[(.*)\]", definition)[1],
    )
    mod_file(edited(GROWTH, "rho = 0.9;", '@#include "values.inc"'), "models/growth.mod")
    mod_file("rho = 0.9;\n", "models/values.inc")
    command("compile", "models")
    assert command(*shlex.split(entry), folder).status == 0
    mod_file("rho = 0.8;\n", "models/values.inc")
    assert command(*shlex.split(entry), folder).status == 1


def test_every_example_is_listed_with_a_summary():
    lines = dict(line.split(maxsplit=1) for line in command("example").out.splitlines())
    assert set(lines) == {path.stem for path in (ROOT / "models").glob("*.mod")}
    assert lines["pesaran_xu_2011"].endswith('Firm Defaults"')


def test_an_example_comes_with_its_data(tmp_path):
    assert command("example", "us_new_keynesian", "-o", "work").status == 0
    assert {path.name for path in (tmp_path / "work").iterdir()} == {"us_new_keynesian.mod", "us_macro.csv"}


def test_an_edited_example_is_kept(mod_file):
    mine = mod_file("// mine", "samiri_2021.mod")
    assert command("example", "samiri_2021").status == 1
    assert mine.read_text() == "// mine"


def test_a_misspelt_example_gets_the_nearest():
    status, _, err = command("example", "samiri")
    assert status == 2
    assert "did you mean samiri_2021?" in err
