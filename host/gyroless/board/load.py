"""Finds and reads a board file, and runs every check on it."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gyroless.board.board import Board
from gyroless.board.checks import check_channels, check_geometry
from gyroless.board.messages import explain_keys, explain_syntax
from gyroless.board.schema import BoardFile
from gyroless.board.wiring import check_wiring
from gyroless.errors import GyrolessError
from gyroless.resources import shipped_path

_MAX_FILE_BYTES = 1 << 20


def ready_made_boards() -> list[str]:
    return sorted(path.stem for path in shipped_path("boards").glob("*.toml"))


def load_board(board: str | Path | Board) -> Board:
    """Load a board by its file's path or by a ready-made board's name."""
    if isinstance(board, Board):
        return board
    path = Path(board)
    if str(board) in ready_made_boards() and not path.is_file():
        path = shipped_path("boards") / f"{board}.toml"
    try:
        return parse_board(_parse_toml(_decode(_read_bytes(path))), default_name=path.stem)
    except GyrolessError as error:
        raise GyrolessError(f"{path}: {error}") from None


def parse_board(keys: Mapping[str, Any], default_name: str = "board") -> Board:
    """Build a board from a board file's keys, given as dictionaries and lists."""
    try:
        file = BoardFile.model_validate(keys)
    except ValidationError as error:
        raise GyrolessError(explain_keys(error)) from None
    check_channels(file)
    check_wiring(file)
    board = Board(file.name or default_name, file)
    check_geometry(board)
    return board


def _read_bytes(path: Path) -> bytes:
    cure = f"Give a board file's path, or a ready-made board: {', '.join(ready_made_boards())}."
    try:
        if path.is_dir():
            raise GyrolessError(f"this is a folder. {cure}")
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise GyrolessError(f"there is no such file. {cure}") from None
    except OSError as error:
        raise GyrolessError(f"cannot be read: {error.strerror}.") from None
    if len(content) > _MAX_FILE_BYTES:
        raise GyrolessError(f"this is over 1 MB, too large to be a board file. {cure}")
    return content


def _decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line_number = error.object[: error.start].count(b"\n") + 1
        raise GyrolessError(f"line {line_number} is not UTF-8 text. Save the file again as UTF-8.") from None
    if "\0" in text:
        raise GyrolessError("this is not UTF-8 text. Save the file again as UTF-8.")
    # Text copied from a web page has no-break spaces, which look like spaces and which TOML refuses.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise GyrolessError(explain_syntax(error, text)) from None
    except (ValueError, RecursionError):
        raise GyrolessError("a value is too long or too deeply nested to read. Shorten it.") from None
