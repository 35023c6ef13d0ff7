"""`modcompiler diff`: what an edit did to a model."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modcompiler.cli.arguments import add_define_argument, add_hook_argument, define, positive_number
from modcompiler.cli.output import add_periods_argument, save, terminal_width
from modcompiler.errors import ModError, ModWarning

if TYPE_CHECKING:
    from modcompiler.report.diff.comparison import Comparison, Side


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="a .mod file, a generated module, or REV:PATH in git")
    parser.add_argument("new", metavar="NEW", help="likewise")
    add_define_argument(parser)
    for age in ("old", "new"):
        parser.add_argument(
            f"--{age}-define",
            metavar="NAME=VALUE",
            action="append",
            type=define,
            default=[],
            help=f"set a macro variable for {age.upper()} alone",
        )
    add_hook_argument(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print everything as JSON")
    form.add_argument("--markdown", action="store_true", help="print Markdown, for a pull request")
    parser.add_argument("--html", metavar="FILE", type=Path, help="also write a page with the responses")
    parser.add_argument(
        "--top",
        metavar="N",
        type=positive_number,
        default=10,
        help="rows in each table of effects (default: 10)",
    )
    add_periods_argument(parser)
    parser.add_argument("--exit-code", action="store_true", help="exit with 1 if more than form has changed")


def main(arguments: argparse.Namespace) -> int:
    from modcompiler.report.diff.comparison import compare

    if arguments.defines and arguments.old.endswith(".py") and arguments.new.endswith(".py"):
        arguments.usage_error("-D needs a .mod file, and both sides are already compiled")
    with tempfile.TemporaryDirectory(prefix="modcompiler-") as scratch:
        folders = [Path(scratch).resolve() / age for age in ("old", "new")]
        with _named_as_given(dict(zip(folders, (arguments.old, arguments.new), strict=True))):
            old = _side(arguments.old, dict(arguments.old_define), folders[0], arguments)
            new = _side(arguments.new, dict(arguments.new_define), folders[1], arguments)
            comparison = compare(old, new, arguments.periods)
            _show(comparison, arguments)
    return int(arguments.exit_code and comparison.differs)


def _side(given: str, own: dict[str, Any], folder: Path, arguments: argparse.Namespace) -> Side:
    from modcompiler.loader import load_compiled
    from modcompiler.report.analysis import Analysis
    from modcompiler.report.diff.comparison import Side
    from modcompiler.report.diff.revisions import check_out, is_revision
    from modcompiler.runtime.script.session import Recipe

    path, here = check_out(given, folder) if is_revision(given) else (Path(given), Path())
    defines = own if path.suffix == ".py" else dict(arguments.defines) | own
    # An include may be relative to the current folder, and must come from the revision too.
    with contextlib.chdir(here):
        recipe = Recipe.for_file(load_compiled(path, defines), path, arguments.steady_state_hook)
    label = " ".join([given, *(f"-D {name}={value}" for name, value in defines.items())])
    return Side(label, Analysis(recipe), lambda text: _relabelled(text, {folder: given}))


def _relabelled(text: str, sources: dict[Path, str]) -> str:
    for folder, given in sources.items():
        text = text.replace(f"{folder}{os.sep}", f"{given.partition(':')[0]}:")
    return text


@contextlib.contextmanager
def _named_as_given(sources: dict[Path, str]) -> Iterator[None]:
    """Let errors and warnings say REV:PATH where they would name a temporary file."""

    def relabel(finding: ModError | ModWarning) -> None:
        finding.message, finding.hint = (
            _relabelled(text, sources) for text in (finding.message, finding.hint)
        )
        if finding.position:
            finding.position = finding.position._replace(file=_relabelled(finding.position.file, sources))

    def show(message: Any, *details: Any, **more: Any) -> None:
        if isinstance(message, ModWarning):
            relabel(message)
        show_plainly(message, *details, **more)

    with warnings.catch_warnings():
        show_plainly, warnings.showwarning = warnings.showwarning, show
        try:
            yield
        except ModError as error:
            for one in error.errors:
                relabel(one)
            raise


def _show(comparison: Comparison, arguments: argparse.Namespace) -> None:
    from modcompiler.report.diff.text import markdown_text, terminal_text
    from modcompiler.report.export import json_text

    if arguments.html:
        from modcompiler.report.diff.page import comparison_page

        save(arguments.html, comparison_page(comparison, arguments.top))
    if arguments.json:
        print(json_text("diff", comparison.record()))
    elif arguments.markdown:
        print(markdown_text(comparison, arguments.top))
    else:
        colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
        print(terminal_text(comparison, arguments.top, terminal_width(), colour))
