"""Reading the lines that Dynare hands to MATLAB."""

from __future__ import annotations

import re

from modcompiler.syntax.characters import LOOKALIKES, character_error
from modcompiler.syntax.scanner import Scanner, Token
from modcompiler.syntax.tree import Native

# A quote straight after a value transposes it; any other quote opens a string.
_PIECE = re.compile(
    r"""(?P<string>(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+")
      | (?P<continuation>\.\.\.[^\n]*+\n?)
      | (?P<stop>(?:%|//)[^\n]*+|\n|\Z)
      | (?P<comment>/\*(?s:.*?)(?:\*/|\Z))
      | (?P<code>[^'"%/.\n]++|.)""",
    re.VERBOSE,
)
_TYPOGRAPHIC = re.compile(f"[{''.join(LOOKALIKES)}]")
_HELPER = re.compile(r"\w+[ \t]*=")
_VERBATIM_END = re.compile(r"(?<!\w)end\s*;", re.IGNORECASE)
_MATLAB_COMMENT = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)


def read_native(scanner: Scanner, stop: int | None = None) -> list[Native]:
    """The rest of the line. As in Dynare, a /* comment */ cuts it in two, and both parts are MATLAB's."""
    text, start = scanner.text, scanner.offset
    stop = len(text) if stop is None else stop
    is_helper = _HELPER.match(text, start)
    lines: list[Native] = []
    pieces: list[str] = []
    for piece in _PIECE.finditer(text, start, stop):
        kind = piece.lastgroup
        if kind in ("stop", "comment"):
            line = "".join(pieces)
            if line.strip():
                start += len(line) - len(line.lstrip())
                lines.append(Native(line.strip(), position=scanner.source.position(start)))
            scanner.offset = start = piece.end()
            pieces.clear()
            if kind == "stop":
                break
        else:
            pieces.append(" " if kind == "continuation" else piece[0])
            if is_helper and kind == "code" and (odd := _TYPOGRAPHIC.search(text, *piece.span())):
                scanner.findings.add(character_error(odd[0], scanner.source.position(odd.start())))
                pieces[-1] = piece[0].translate(str.maketrans(LOOKALIKES))
    return lines


def read_verbatim(scanner: Scanner, keyword: Token) -> list[Native]:
    """The lines of a verbatim block, which the first `end;` closes."""
    end = _VERBATIM_END.search(scanner.text, scanner.offset)
    stop = end.start() if end else len(scanner.text)
    if not end:
        message = "the verbatim block has no end, so the rest of the file is taken as MATLAB"
        scanner.findings.warn(message, keyword.position, hint="add end;", code="missing-end")
    lines: list[Native] = []
    commented = 0
    while scanner.offset < stop:
        # MATLAB sees these lines as they are, so its own %{ %} comments work here.
        if mark := _MATLAB_COMMENT.match(scanner.text, scanner.offset, stop):
            commented = max(0, commented + (1 if mark[1] == "{" else -1))
        line = read_native(scanner, stop)
        lines += [] if commented else line
    scanner.offset = end.end() if end else stop
    return lines
