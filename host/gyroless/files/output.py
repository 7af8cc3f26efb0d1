"""Writes a file whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gyroless.errors import GyrolessError


def check_output(path: str | Path, suffixes: tuple[str, ...], source: object = None) -> Path:
    """Refuse a bad output path before any long work is done."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise GyrolessError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise GyrolessError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.is_dir():
        raise GyrolessError(f"Cannot write {path}: it is a folder.")
    if isinstance(source, str | Path) and path.exists() and Path(source).exists() and path.samefile(source):
        raise GyrolessError(f"Cannot write {path}: it is the input. Choose another name.")
    return path


@contextlib.contextmanager
def whole_file(path: str | Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and replace it only once everything is there."""
    path = Path(path)
    partial = path.with_name(f".gyroless-{os.urandom(6).hex()}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise GyrolessError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
