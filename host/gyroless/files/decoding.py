"""A user's file as lines of text, whatever its encoding."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gyroless.errors import GyrolessError

_SNIFF_BYTES = 4096
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY_CONTROL_SHARE = 0.02
_DOS_END_OF_FILE = b"\x1a"


@dataclass(frozen=True)
class TextFile:
    """A file's content, held as bytes so that a pipe too can be read more than once."""

    path: Path
    content: bytes
    encoding: str

    def lines(self) -> Iterator[str]:
        """The lines from the top, with LF, CRLF and CR all turned to LF."""
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, errors="replace")


def load_text_file(path: Path) -> TextFile:
    """Read a file that should be a CSV, and refuse one that holds no text."""
    content = _read_bytes(path)
    if path.suffix.lower() == ".glog":
        raise GyrolessError(f"{path} is a log, not a CSV file. Convert it with `gyroless export`.")
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise GyrolessError(f"{path} is a workbook or an archive, not a CSV file. Save its data as CSV.")
    encoding = _detect_encoding(content)
    start = content[:_SNIFF_BYTES].decode(encoding, errors="replace")
    if len(_CONTROL_CHARACTER.findall(start)) > _BINARY_CONTROL_SHARE * len(start):
        raise GyrolessError(f"{path} is a binary file, not a CSV file.")
    text_file = TextFile(path, content.removesuffix(_DOS_END_OF_FILE), encoding)
    if not any(line.strip() for line in text_file.lines()):
        raise GyrolessError(f"{path} is empty.")
    return text_file


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise GyrolessError(f"{path} is a folder, not a CSV file.")
        return path.read_bytes()
    except FileNotFoundError:
        raise GyrolessError(f"{path} does not exist.") from None
    except OSError as error:
        raise GyrolessError(f"Cannot read {path}: {error.strerror}.") from None


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    start = content[:_SNIFF_BYTES]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if abs(odd_zeros - even_zeros) > len(start) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    # A stray byte does not make UTF-8 a code page. Numbers are ASCII in every code page,
    # so taking the wrong one can only leave a name or a unit unknown.
    text = content.decode("utf-8", errors="replace")
    invalid = text.count("\ufffd")
    valid_non_ascii = len(text) - len(text.encode("ascii", errors="ignore")) - invalid
    return "utf-8" if valid_non_ascii >= invalid else "cp1252"
