"""Checks that a Python file has the shape of a generated module before any of it runs.

A generated module is arithmetic and literals. One from a pull request can then be compared or solved without
handing it the machine: with no attributes but NumPy's functions, no builtins and no loops, it can only compute.
"""

from __future__ import annotations

import ast
import re
from types import CodeType

from modcompiler.errors import ModError, Position
from modcompiler.functions import PYTHON_NAME
from modcompiler.runtime.compiled import FORMAT

_ATTRIBUTES = {
    *PYTHON_NAME.values(),
    *(f"np.{name}" for name in ("float64", "inf", "nan", "square", "subtract")),
    "EQUATIONS.append",
}
_SPECIAL = {"ndtr", "ndtri", "erf", "erfc", "gammaln"}
_PLAIN = {
    ast.Module, ast.Expr, ast.FunctionDef, ast.Lambda, ast.arguments, ast.arg, ast.Return, ast.Assign, ast.Call,
    ast.keyword, ast.alias, ast.Constant, ast.Tuple, ast.List, ast.Dict, ast.Load, ast.Store, ast.BinOp,
    ast.UnaryOp, ast.Compare, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.Lt, ast.LtE, ast.Gt,
    ast.GtE, ast.Eq, ast.NotEq,
}  # fmt: skip
_HINT = "compile the .mod file again with `modcompiler compile`"


def vetted_code(source: str, file: str) -> CodeType:
    """`source` compiled, or a ModError if it is not a module that this release can read."""
    version = re.search(r"^FORMAT = (\d{1,9})\s*$", source, re.MULTILINE)
    if version is None:
        raise ModError(f"{file} is not a module that modcompiler generated", hint=_HINT, code="bad-module")
    if int(version[1]) > FORMAT:
        raise ModError(
            f"{file} has format {version[1]}, and this release reads formats up to {FORMAT}",
            hint=f"upgrade modcompiler, or {_HINT}",
            code="newer-format",
        )
    try:
        module = ast.parse(source)
        foreign = next((node for node in ast.walk(module) if not _is_allowed(node)), None)
        if foreign is None:
            return compile(module, "<generated>", "exec", dont_inherit=True, optimize=0)
        line, column = getattr(foreign, "lineno", 1), getattr(foreign, "col_offset", 0) + 1
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        line, column = getattr(error, "lineno", None) or 1, getattr(error, "offset", None) or 1
    raise ModError(
        "this is not code that modcompiler generates, so the module was not run",
        Position(file, line, column, "".join(source.split("\n")[line - 1 : line])),
        hint=_HINT,
        code="bad-module",
    )


def _is_allowed(node: ast.AST) -> bool:
    if type(node) in _PLAIN:
        return True
    match node:
        case ast.Name(name):
            return not name.startswith("__")
        case ast.Attribute(ast.Name(owner), attribute, ast.Load()):
            return f"{owner}.{attribute}" in _ATTRIBUTES
        case ast.Subscript(ast.Name("CONSTANTS"), ast.Constant(), ast.Store()):
            return True
        case ast.Import([ast.alias("numpy", "np")]):
            return True
        case ast.ImportFrom("scipy.special", [ast.alias(name)], 0):
            return name in _SPECIAL
    return False
