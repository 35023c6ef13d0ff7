"""What earlier runs compiled, kept on disk. A missing, damaged or unwritable entry only costs time."""

from __future__ import annotations

import hashlib
import marshal
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from modcompiler import __version__
from modcompiler.errors import ModError
from modcompiler.files import cache_folder, shipped, write_atomically

_MOST_BYTES = 500_000_000
_COMPILER_FOLDERS = ("", "syntax", "symbolic", "script", "codegen", "codegen/templates")


def entry_key(*parts: Any) -> str:
    """A name for what this compiler, on this Python, makes of `parts`."""
    return hashlib.sha256(ascii((_compiler_stamp(), parts)).encode()).hexdigest()


def read_entry(key: str) -> Any:
    """What was stored under `key`, or None."""
    try:
        content = (cache_folder() / "modules" / key).read_bytes()
    except OSError:
        return None
    checksum, body = content[:32], content[32:]
    return marshal.loads(body) if checksum == _checksum(key, body) else None


def write_entry(key: str, value: Any) -> None:
    """Store plain values and code objects under `key`."""
    body = marshal.dumps(value)
    folder = cache_folder() / "modules"
    with suppress(ModError, OSError):
        # Entries hold code that will run, so nobody else may write here.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(folder / key, _checksum(key, body) + body)
        if key.startswith("00"):
            _drop_oldest(folder)


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()


def _drop_oldest(folder: Path) -> None:
    total = 0
    for entry in sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime):
        total += entry.stat().st_size
        if total > _MOST_BYTES:
            os.unlink(entry)


@cache
def _compiler_stamp() -> str:
    # The files' sizes and dates as well as the version, so that an edited checkout is another compiler.
    package = Path(__file__).parent
    folders = [shipped("grammar"), *(package / name for name in _COMPILER_FOLDERS)]
    files = [
        entry for folder in folders if folder.is_dir() for entry in os.scandir(folder) if entry.is_file()
    ]
    stamps = sorted((entry.name, entry.stat().st_size, entry.stat().st_mtime_ns) for entry in files)
    return repr((__version__, sys.implementation.cache_tag, stamps))
