"""Pieces of mathematics that carry both their LaTeX and their MathML."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

from modcompiler.report.typeset.glyphs import ACCENTS, FUNCTIONS, LETTERS, OPERATORS, tex_text

WIDEST_UNBROKEN = 44
"""In characters. Anything wider is set so that a line may break inside it."""
_WIDE_ACCENTS = {"hat": "widehat", "tilde": "widetilde", "bar": "overline"}
_NARROW_ACCENT = re.compile(
    "|".join(rf"\\{name}{{" for name in ACCENTS if name not in _WIDE_ACCENTS.values())
)


@dataclass(frozen=True)
class Box:
    """`mathml` is one element. `width` is a rough count of characters."""

    tex: str
    mathml: str
    width: float = 1
    tall: bool = False
    parts: tuple[Box, ...] = ()
    """What a row is made of."""
    scripts: tuple[Box, Box | None, Box | None] | None = None
    """The base, subscript and superscript of a box that has them."""
    is_operator: bool = False


def _width(text: str) -> float:
    return sum(1.5 if character.isupper() or character in "mw" else 0.95 for character in text)


def letter(name: str) -> Box:
    """A Latin letter, or the name of a command in LETTERS."""
    if name in LETTERS:
        return Box(f"\\{name} ", f"<mi>{LETTERS[name]}</mi>")
    return Box(name, f"<mi>{name}</mi>", _width(name))


def word(text: str) -> Box:
    """A name of several letters, digits or underscores, in italics."""
    tex = text.replace("_", r"\_")
    return Box(f"\\mathit{{{tex}}}", f'<mi class="word">{escape(text)}</mi>', _width(text))


def upright(text: str) -> Box:
    return Box(f"\\text{{{tex_text(text)}}}", f"<mtext>{escape(text)}</mtext>", len(text))


def function_name(name: str) -> Box:
    tex = f"\\{name} " if name in FUNCTIONS else f"\\operatorname{{{tex_text(name)}}}"
    return Box(tex, f"<mi>{escape(name)}</mi>", len(name))


def digits(text: str) -> Box:
    return Box(text, f"<mn>{text}</mn>", len(text))


def operator(sign: str) -> Box:
    """A sign between two operands: one of + - = < > or the name of a command in OPERATORS."""
    tex, glyph = (f"\\{sign}", OPERATORS[sign]) if sign in OPERATORS else (sign, sign.replace("-", "−"))
    return Box(f" {tex} ", f'<mo form="infix">{escape(glyph)}</mo>', 2.2, is_operator=True)


def mark(sign: str) -> Box:
    """Punctuation, a bracket of fixed size, or a sign that has no left operand."""
    tex = f"\\{sign}" if sign in "{}%&#$_" else sign
    glyph = escape(sign.replace("-", "−"))
    return Box(tex, f'<mo stretchy="false" lspace="0" rspace="0">{glyph}</mo>', 0.6)


THIN_SPACE = Box(r"\,", '<mspace width="0.17em"></mspace>', 0.3)


def row(*boxes: Box) -> Box:
    parts = tuple(part for box in boxes for part in box.parts or (box,))
    if len(parts) == 1:
        return parts[0]
    return Box(
        "".join(part.tex for part in parts),
        f"<mrow>{''.join(part.mathml for part in parts)}</mrow>",
        sum(part.width for part in parts),
        any(part.tall for part in parts),
        parts,
    )


def grouped(box: Box) -> str:
    """The TeX of `box` in braces, ready to take scripts of its own."""
    # TeX drops the braces around a lone accented letter, and would then see two subscripts.
    return "{" + box.tex + "{}" * bool(box.scripts) + "}"


def scripted(base: Box, below: Box | None = None, above: Box | None = None) -> Box:
    """`base` with a subscript and a superscript, beside those it has where their places are free."""
    core, has_below, has_above = base.scripts or (base, None, None)
    if not (below and has_below) and not (above and has_above):
        base, below, above = core, below or has_below, above or has_above
    given = {sign: box for sign, box in (("_", below), ("^", above)) if box}
    if not given:
        return base
    tag = "msubsup" if len(given) == 2 else "msub" if below else "msup"
    tex = grouped(base) if base.parts or base.scripts or not base.tex else base.tex.rstrip()
    return Box(
        tex + "".join(f"{sign}{{{box.tex.strip()}}}" for sign, box in given.items()),
        f"<{tag}>{base.mathml}{''.join(box.mathml for box in given.values())}</{tag}>",
        base.width + 0.7 * max(box.width for box in given.values()),
        base.tall or any(box.tall for box in given.values()),
        scripts=(base, below, above),
    )


def accented(command: str, box: Box) -> Box:
    """`box` under a command of ACCENTS. Raises ValueError for a pile of accents that LaTeX may fail on."""
    if _NARROW_ACCENT.search(box.tex) and command not in _WIDE_ACCENTS.values():
        # amsmath's own accents break when they hold another, except in the simplest cases.
        if command not in _WIDE_ACCENTS:
            raise ValueError(f"\\{command} over another accent")
        command = _WIDE_ACCENTS[command]
    stretchy = "true" if command in _WIDE_ACCENTS.values() else "false"
    # With accent="true", Chromium lets the sign touch its letter.
    sign = f'<mo style="math-depth:inherit" stretchy="{stretchy}">{ACCENTS[command]}</mo>'
    mathml = f"<mover>{box.mathml}{sign}</mover>"
    if command == "overline":
        # Browsers stretch an overline only with some fonts; a border always fits.
        mathml = f'<mrow style="border-top:0.06em solid;padding-top:0.1em">{box.mathml}</mrow>'
    return Box(f"\\{command}{{{box.tex.strip()}}}", mathml, box.width, box.tall)


def fraction(above: Box, below: Box) -> Box:
    tex = f"\\frac{{{above.tex.strip()}}}{{{below.tex.strip()}}}"
    return Box(tex, f"<mfrac>{above.mathml}{below.mathml}</mfrac>", max(above.width, below.width) + 0.5, True)


def square_root(box: Box) -> Box:
    return Box(f"\\sqrt{{{box.tex}}}", f"<msqrt>{box.mathml}</msqrt>", box.width + 1.5, box.tall)


def bracketed(box: Box, pair: str = "()") -> Box:
    """`box` in brackets of its height; if it is wide, in large brackets between which a line may break."""
    left, right = pair[0], pair[1]
    if box.width > WIDEST_UNBROKEN:
        large = '<mrow><mo stretchy="true" symmetric="true" minsize="1.9em">{}</mo></mrow>'
        return row(Box(f"\\Bigl{left}", large.format(left)), box, Box(f"\\Bigr{right}", large.format(right)))
    tex = f"\\left{left}{box.tex}\\right{right}"
    sign = '<mo stretchy="true">{}</mo>' if box.tall else '<mo stretchy="false" lspace="0" rspace="0">{}</mo>'
    return Box(
        tex, f"<mrow>{sign.format(left)}{box.mathml}{sign.format(right)}</mrow>", box.width + 1.5, box.tall
    )


def stretches(box: Box) -> list[Box]:
    """`box` cut where a line may break: before each operator, and between the factors of a long product."""
    found = []
    for term in _cut(box, lambda part: part.is_operator):
        found += _cut(term, lambda part: part is THIN_SPACE) if term.width > WIDEST_UNBROKEN else [term]
    return found


def _cut(box: Box, before: Callable[[Box], bool]) -> list[Box]:
    groups: list[list[Box]] = []
    for part in box.parts or (box,):
        if not groups or before(part):
            groups.append([])
        groups[-1].append(part)
    return [row(*group) for group in groups]


def inline_html(box: Box) -> str:
    return f"<math>{box.mathml}</math>"


def display_html(box: Box) -> str:
    """A formula that wraps to the page. Browsers do not break lines inside one math element."""
    return "<wbr>".join(f'<math displaystyle="true">{part.mathml}</math>' for part in stretches(box))
