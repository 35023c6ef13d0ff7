"""A model's names as symbols.

A TeX name from a model file is never copied into a document. It is read by the small grammar below and set
again from what was understood, so that nothing else can reach LaTeX or a browser.
"""

from __future__ import annotations

import re
import string
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from modcompiler.report.typeset import boxes
from modcompiler.report.typeset.boxes import Box
from modcompiler.report.typeset.glyphs import ACCENTS, FUNCTIONS, GREEK, LETTERS, OPERATORS

LONGEST_TEX_NAME = 200
_DEEPEST = 12

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_BY_GLYPH = {glyph: f"\\{command}" for command, glyph in (LETTERS | OPERATORS).items()}
_SPACES = ("\\,", "\\;", "\\:", "\\ ", "~", "\\quad", "\\qquad")
_SIZES = ("\\left", "\\right", "\\big", "\\Big", "\\bigl", "\\bigr", "\\!", "\\displaystyle", "\\textstyle")
_TEXTS = ("text", "textrm", "textit", "textbf", "textnormal", "textsf", "texttt", "mbox", "operatorname")
_ALPHABETS = {"mathcal": "SCRIPT", "mathbb": "DOUBLE-STRUCK", "mathfrak": "FRAKTUR"}
_STYLES = {
    "mathrm": "upright", "mathsf": "upright", "mathtt": "upright", "mathit": "word",
    "mathbf": "bold", "boldsymbol": "bold",
}  # fmt: skip
_SYNONYMS = {"mathscr": "mathcal", "bm": "boldsymbol", "dfrac": "frac", "tfrac": "frac", "dots": "ldots"}
_SWITCHES = {"\\rm": "mathrm", "\\bf": "mathbf", "\\it": "mathit", "\\cal": "mathcal"}


class NotUnderstood(ValueError):
    """The TeX name holds something other than the harmless mathematics that `tex_symbol` reads."""


def plain_symbol(name: str) -> Box:
    """The symbol for a name without a TeX name: `rho_u` is a rho with the subscript u."""
    head, _, tail = name.partition("_")
    if not head or not tail:
        return _plain_part(name)
    return boxes.scripted(_plain_part(head), _plain_part(tail))


def _plain_part(text: str) -> Box:
    if text in GREEK or re.fullmatch("[A-Za-z]", text):
        return boxes.letter(text)
    if not re.fullmatch(r"\w+", text, re.ASCII):
        return boxes.upright(text)
    return boxes.digits(text) if text.isdigit() else boxes.word(text)


def tex_symbol(tex: str) -> Box:
    """The symbol that a TeX name describes. Raises NotUnderstood."""
    if len(tex) > LONGEST_TEX_NAME:
        raise NotUnderstood(f"more than {LONGEST_TEX_NAME} characters")
    box = _Reader(tex).sequence(closed=False)
    if not box.tex.strip():
        raise NotUnderstood("nothing to show")
    return box


class _Reader:
    def __init__(self, tex: str) -> None:
        self._tokens = [_BY_GLYPH.get(token, token) for token in reversed(_TOKEN.findall(tex))]
        self._depth = 0

    def _take(self) -> str | None:
        while self._tokens:
            token = self._tokens.pop()
            if not token.isspace() and token not in _SIZES:
                return token
        return None

    def sequence(self, closed: bool) -> Box:
        items: list[Box] = []
        while (token := self._take()) != ("}" if closed else None):
            if token is None:
                raise NotUnderstood("a brace that is not closed")
            if token in _SWITCHES:
                return boxes.row(*items, _styled(_SWITCHES[token], self._nested(self.sequence, closed)))
            if token in "_^'":
                base = items.pop() if items else boxes.row()
                script = boxes.letter("prime") if token == "'" else self._argument()
                items.append(
                    boxes.scripted(base, script) if token == "_" else boxes.scripted(base, None, script)
                )
            elif (item := self._nested(self._item, token)).tex or self._tokens[-1:] in (["^"], ["_"]):
                items.append(item)
        return boxes.row(*items)

    def _nested(self, read: Callable[[Any], Box], argument: Any) -> Box:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise NotUnderstood("groups nested too deeply")
        box = read(argument)
        self._depth -= 1
        return box

    def _argument(self) -> Box:
        if (token := self._take()) is None:
            raise NotUnderstood("a command without its argument")
        return self._nested(self._item, token)

    def _item(self, token: str) -> Box:
        if token == "{":
            return self.sequence(closed=True)
        if token in _SPACES:
            return boxes.THIN_SPACE
        if token.startswith("\\"):
            return self._command(_SYNONYMS.get(token[1:], token[1:]))
        if token in set(string.ascii_letters):
            return boxes.letter(token)
        if token in set(string.digits):
            return boxes.digits(token)
        if token in set("+-=<>"):
            return boxes.operator(token)
        if token in set("()[],.;:!?/|*"):
            return boxes.mark(token)
        raise NotUnderstood(f"'{token}'")

    def _command(self, name: str) -> Box:
        if name in LETTERS:
            return boxes.letter(name)
        if name in OPERATORS:
            return boxes.operator(name)
        if name in FUNCTIONS:
            return boxes.row(boxes.function_name(name), replace(boxes.THIN_SPACE, tex=""))
        if name in set("{}%&#$_"):
            return boxes.mark(name)
        if name in ACCENTS:
            try:
                return boxes.accented(name, self._argument())
            except ValueError as error:
                raise NotUnderstood(error) from None
        if name in _STYLES or name in _ALPHABETS:
            return _styled(name, self._argument())
        if name in _TEXTS:
            return boxes.upright(self._text())
        if name == "frac":
            return boxes.fraction(self._argument(), self._argument())
        if name == "sqrt":
            return boxes.square_root(self._argument())
        if name == "underline":
            box = self._argument()
            mathml = f'<mrow style="border-bottom:0.06em solid;padding-bottom:0.1em">{box.mathml}</mrow>'
            return Box(f"\\underline{{{box.tex}}}", mathml, box.width)
        raise NotUnderstood(f"\\{name}")

    def _text(self) -> str:
        if self._take() != "{" or "}" not in self._tokens:
            raise NotUnderstood("text without its braces")
        tokens = list(iter(self._tokens.pop, "}"))
        return "".join(LETTERS.get(token[1:], token[1:]) if len(token) > 1 else token for token in tokens)


def _styled(command: str, box: Box) -> Box:
    tex = f"\\{command}{boxes.grouped(box)}"
    if command in _ALPHABETS:
        mathml = re.sub("(?<=<mi>)[A-Za-z](?=</mi>)", lambda m: _in_alphabet(m[0], command), box.mathml)
    else:
        variant = "" if command in ("mathit", "boldsymbol") else ' mathvariant="normal"'
        mathml = box.mathml.replace(
            "<mi>", f'<mi class="{_STYLES[command]}"{variant}>' if variant else "<mi>"
        )
        if command == "boldsymbol":
            mathml = f'<mrow class="bold">{mathml}</mrow>'
    return Box(tex, mathml, box.width, box.tall)


def _in_alphabet(letter: str, command: str) -> str:
    case = "CAPITAL" if letter.isupper() else "SMALL"
    alphabet = _ALPHABETS[command]
    # Unicode had a few of these letters before it had the whole alphabets, under other names.
    for prefix in (f"MATHEMATICAL {alphabet}", alphabet.replace("FRAKTUR", "BLACK-LETTER")):
        try:
            return unicodedata.lookup(f"{prefix} {case} {letter.upper()}")
        except KeyError:
            continue
    return letter
