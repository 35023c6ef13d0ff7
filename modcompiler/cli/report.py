"""`modcompiler report`: a model and its results as one HTML page."""

from __future__ import annotations

import argparse
from pathlib import Path

from modcompiler.cli.arguments import add_model_arguments, recipe_from
from modcompiler.cli.main import print_error
from modcompiler.cli.output import add_periods_argument, save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o", "--out", metavar="FILE", type=Path, help="the page to write (default: NAME.html)"
    )
    add_periods_argument(parser)


def main(arguments: argparse.Namespace) -> int:
    from modcompiler.report.analysis import Analysis
    from modcompiler.report.html.report import report_page

    analysis = Analysis(recipe_from(arguments))
    name = f"{analysis.compiled.name}.html"
    target = arguments.out / name if arguments.out and arguments.out.is_dir() else arguments.out or Path(name)
    save(target, report_page(analysis, arguments.periods))
    for problem in analysis.problems:
        print_error(problem)
    return int(bool(analysis.problems))
