"""Reading the observed series from a CSV, Excel, .mat or .m file."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from modcompiler.errors import ModError, listing
from modcompiler.estimation.data.cells import (
    Row,
    frame_from_rows,
    heading_row,
    heading_score,
    missing_series,
    tidy,
)
from modcompiler.estimation.data.contents import read_bytes, read_mat, read_text
from modcompiler.estimation.data.dates import as_period
from modcompiler.estimation.data.matlab import read_script

ENDINGS = (".m", ".mat", ".csv", ".xlsx", ".xls")
MOST_CELLS = 5_000_000
MOST_UNPACKED_BYTES = 1 << 30


def find_data_file(path: Path) -> Path:
    """The file itself or, as in Dynare, the one file with that name and a known ending."""
    try:
        if path.is_file():
            return path
        found = [file for ending in ENDINGS if (file := Path(f"{path}{ending}")).is_file()]
    except (OSError, ValueError):
        found = []
    if len(found) == 1:
        return found[0]
    if found:
        names = " and ".join(file.name for file in found)
        raise ModError(f"the data file may be {names}", hint="give its ending", code="data-file")
    raise ModError(
        f"there is no data file {path}",
        hint="datafile is relative to the model file; --data and data= are relative to the current folder",
        code="data-file",
    )


def read_data_file(
    path: Path, wanted: Sequence[str], sheet: Any = None, cells: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """The `wanted` series, indexed by the file's dates, or from 1 if it has none."""
    ending = path.suffix.lower()
    if ending in (".m", ".mat"):
        return _frame_from_arrays(read_script(path) if ending == ".m" else read_mat(path), wanted, path.name)
    rows, delimiter = _rows(path, wanted, sheet, cells)
    return frame_from_rows(rows, wanted, path.name, decimal, delimiter)


def read_table(path: Path, known: Sequence[str]) -> pd.DataFrame:
    """Every headed column of a CSV or Excel file. `known` names only help to find the headings."""
    rows, delimiter = _rows(path, known, None, None)
    headings = [cell for cell in rows[heading_row(rows, known, path.name)].cells if cell != ""]
    if not all(isinstance(heading, str) for heading in headings):
        raise ModError(f"{path.name} has no row of names above its numbers", code="bad-data")
    return frame_from_rows(rows, headings, path.name, None, delimiter).reset_index(drop=True)


def _rows(path: Path, wanted: Sequence[str], sheet: Any, cells: str | None) -> tuple[list[Row], str]:
    """The rows and their delimiter, which is empty for a workbook."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheet_rows(content, path.name, wanted, sheet, cells), ""
    return _text_rows(read_text(path), path.name, wanted)


def _text_rows(text: str, source: str, wanted: Sequence[str]) -> tuple[list[Row], str]:
    text = text.replace(codecs.BOM_UTF8.decode(), "").rstrip("\x1a\n")
    if "\0" in text:
        raise ModError(f"{source} is not a text file", hint=f"use one of {listing(ENDINGS)}", code="bad-data")

    def split(part: str, delimiter: str) -> list[Row]:
        lines = [line.strip().replace("\t", " ") if delimiter == " " else line for line in part.split("\n")]
        reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        rows = [Row(reader.line_num, [tidy(cell) for cell in cells]) for cells in reader]
        return [Row(row.line, []) if row.cells == [""] else row for row in rows]

    def fit(delimiter: str) -> tuple[Any, ...]:
        rows = split(top, delimiter)
        best = max(
            rows, key=lambda row: (heading_score(row.cells, wanted), len(row.cells)), default=Row(0, [])
        )
        return heading_score(best.cells, wanted), len(best.cells) > 1 and delimiter != " "

    top = "\n".join(text.split("\n", 200)[:200])
    try:
        # Tab comes first, so that a single column with decimal commas is left whole.
        delimiter = max("\t;,| ", key=fit)
        return split(text, delimiter), delimiter
    except csv.Error as error:
        raise ModError(f"{source} cannot be read as CSV: {error}", code="bad-data") from error


def _sheet_rows(
    content: bytes, source: str, wanted: Sequence[str], sheet: Any, cells: str | None
) -> list[Row]:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _new_workbook(content) if content.startswith(b"PK") else _old_workbook(content)
    except ModError as error:
        raise ModError(f"{source} {error.message}", code=error.code) from error
    except Exception as error:  # The readers raise errors of many kinds on a damaged file.
        raise ModError(
            f"{source} cannot be read as an Excel workbook: {error}",
            hint="save it again as .xlsx or CSV",
            code="bad-data",
        ) from error

    names = list(sheets)
    if sheet is None:
        # The first sheet, as in Dynare, unless it lacks the series and just one other has them.
        having = [
            name
            for name in names
            if any(heading_score(map(tidy, row), wanted)[0] == len(wanted) for row in sheets[name][:200])
        ]
        sheet = having[0] if len(having) == 1 else names[0]
    elif str(sheet) not in sheets and isinstance(sheet, int | float) and 1 <= sheet <= len(names):
        sheet = names[int(sheet) - 1]
    if str(sheet) not in sheets:
        raise ModError(
            f"{source} has no sheet '{sheet}'", hint=f"use one of: {listing(names)}", code="bad-data"
        )
    down, across = _range(cells) if cells else (slice(None), slice(None))
    return [
        Row(line, [tidy(cell) for cell in row[across]]) for line, row in enumerate(sheets[str(sheet)], 1)
    ][down]


def _new_workbook(content: bytes) -> dict[str, list[Sequence[Any]]]:
    import openpyxl

    if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
        raise ModError(f"unpacks to more than {MOST_UNPACKED_BYTES} bytes", code="too-large")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
    )
    sheets: dict[str, list[Sequence[Any]]] = {}
    count = 0
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()
        written.reset_dimensions()
        rows = sheets[sheet.title] = []
        for row, source in zip(sheet.iter_rows(), written.values, strict=True):
            # A formula that was never calculated has no value, and must not pass for a missing one.
            rows.append(
                [
                    text if c.value is None and c.data_type != "str" else c.value
                    for c, text in zip(row, source, strict=True)
                ]
            )
            count += len(row) + 1
            if count > MOST_CELLS:
                raise ModError(f"has more than {MOST_CELLS} cells", code="too-large")
    return sheets


def _old_workbook(content: bytes) -> dict[str, list[Sequence[Any]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return {
        sheet.name: [[value(cell) for cell in row] for row in sheet.get_rows()] for sheet in book.sheets()
    }


def _range(text: str) -> tuple[slice, slice]:
    found = re.fullmatch(
        r"([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})", re.sub(r"[\s$]", "", str(text).upper())
    )
    if not found:
        raise ModError(
            f"xls_range={text} is not a range of cells", hint="write it as B2:D200", code="bad-option"
        )
    left, right = (sum(26**i * (ord(c) - 64) for i, c in enumerate(found[k][::-1])) for k in (1, 3))
    return slice(max(int(found[2]) - 1, 0), int(found[4])), slice(left - 1, right)


def _frame_from_arrays(arrays: Mapping[str, Any], wanted: Sequence[str], source: str) -> pd.DataFrame:
    if any(name not in arrays for name in wanted):
        raise missing_series(source, wanted, [name for name in arrays if not name.endswith("__")])
    series = {}
    for name in wanted:
        array = arrays[name]
        if isinstance(array, ModError):
            raise array
        if (
            not isinstance(array, np.ndarray)
            or array.dtype.kind not in "fiu"
            or array.size != max(array.shape)
        ):
            raise ModError(f"{source}: '{name}' is not one row or column of real numbers", code="bad-data")
        series[name] = array.astype(float).ravel()
    lengths = {len(values) for values in series.values()}
    if len(lengths) > 1:
        each = listing(f"{name} has {len(values)}" for name, values in series.items())
        raise ModError(
            f"{source}: the series differ in length: {each}",
            hint="fill the periods that a series lacks with NaN",
            code="bad-data",
        )
    length, start = lengths.pop(), arrays.get("INIT__")
    first = as_period(start) if isinstance(start, str) else None
    return pd.DataFrame(
        series, index=pd.period_range(first, periods=length) if first else range(1, length + 1)
    )
