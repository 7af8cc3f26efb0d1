"""Reads a board file, and turns each mistake into a message that names the key and the cure."""

import codecs
import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gyroless.board.board import Board
from gyroless.board.checks import check_channels, check_geometry
from gyroless.board.schema import BoardFile, Sensor, SpiBus, Table
from gyroless.board.wiring import check_wiring
from gyroless.errors import GyrolessError
from gyroless.resources import shipped_path

_MAX_FILE_BYTES = 1 << 20
_TABLES: dict[str, type[Table]] = {"sensor": Sensor, "bus": SpiBus}
_EXAMPLES = {
    "sensor": "a [[sensor]] table for each sensor",
    "position_mm": "three numbers, as in position_mm = [60, 0, 0]",
    "channels": "names and directions, as in channels = { 1Y = [0, 1, 0] }",
    "type": 'type = "spi"',
}


def ready_made_boards() -> list[str]:
    return sorted(path.stem for path in shipped_path("boards").glob("*.toml"))


def load_board(board: str | Path | Board) -> Board:
    """Load a board by its file's path or by a ready-made board's name."""
    if isinstance(board, Board):
        return board
    path = Path(board)
    if not path.is_file():
        if str(board) not in ready_made_boards():
            raise GyrolessError(
                f"There is no board file {board}. Give a path, or a ready-made board: "
                f"{', '.join(ready_made_boards())}."
            )
        path = shipped_path("boards") / f"{board}.toml"
    try:
        return parse_board(tomllib.loads(_read_text(path)), default_name=path.stem)
    except tomllib.TOMLDecodeError as error:
        raise GyrolessError(f"{path} is not valid TOML: {error}.") from None
    except GyrolessError as error:
        raise GyrolessError(f"{path}: {error}") from None


def parse_board(keys: Mapping[str, Any], default_name: str = "board") -> Board:
    """Build a board from a board file's keys, given as dictionaries and lists."""
    try:
        file = BoardFile.model_validate(keys)
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise GyrolessError(_explain(first)) from None
    check_channels(file)
    check_wiring(file)
    board = Board(file.name or default_name, file)
    check_geometry(board)
    return board


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise GyrolessError("this is over 1 MB, too large to be a board file.")
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if is_utf16 else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError:
        raise GyrolessError("this is not UTF-8 text. Save it again as UTF-8.") from None
    except OSError as error:
        raise GyrolessError(f"cannot be read: {error.strerror}.") from None


def _explain(details: ErrorDetails) -> str:
    location = details["loc"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if details["type"] == "extra_forbidden":
        known = list((_TABLES[str(location[0])] if len(location) > 1 else BoardFile).model_fields)
        close = difflib.get_close_matches(str(location[-1]).lower(), known, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"Remove it, or use one of {', '.join(known)}."
        return f"{key} is not a known key. {cure}"
    if location == ("format",):
        return "format is not 1, the only one that this version reads. Upgrade gyroless."
    field = location[2] if len(location) > 2 else location[0] if location else ""
    example = _EXAMPLES.get(str(field))
    if details["type"] == "missing":
        return f"{key} is missing. Add {example or 'it'}."
    return f"{key}: {details['msg']}." + (f" Give {example}." if example else "")
