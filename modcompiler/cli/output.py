"""Sends results where --out and --json say."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from modcompiler.cli.arguments import positive_number
from modcompiler.errors import ModError, printable
from modcompiler.files import write_atomically
from modcompiler.report.results import Result
from modcompiler.report.terminal import result_text


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """--out and --json, which `emit` reads."""
    parser.add_argument("--out", metavar="DIR", type=Path, help="write tables as CSV and plots as PNG there")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def add_periods_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--periods", metavar="N", type=positive_number, default=40, help="length of responses (default: 40)"
    )


def save(path: Path, text: str) -> None:
    """Write a document, and say so. A model or a module is never what the user meant to replace."""
    if path.suffix in (".mod", ".py"):
        raise ModError(
            f"{path} would be overwritten with a document", hint="choose another name", code="cannot-write"
        )
    write_atomically(path, text)
    print(printable(f"wrote {path}"), file=sys.stderr)


def emit(results: Iterable[Result], arguments: argparse.Namespace) -> None:
    """Print and save each result as it arrives. JSON is one document, printed once all have arrived."""
    from modcompiler.report.export import ResultFolder, json_text, result_record

    folder = ResultFolder(arguments.out) if arguments.out else None
    records = []
    for result in results:
        if arguments.json:
            records.append(result_record(result))
        else:
            print(result_text(result, terminal_width()), end="", flush=True)
        if folder and (written := folder.save(result)):
            count = f"{len(written)} files in {written[0].parent}" if len(written) > 1 else written[0]
            print(printable(f"wrote {count}"), file=sys.stderr)
    if arguments.json:
        print(json_text("results", {"results": records}))


def terminal_width() -> int | None:
    """None where standard output is a file or a pipe, which is better served by whole rows."""
    try:
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    except (OSError, ValueError):
        return None
