"""Faults to inject, as users write them: WHAT:KIND@SECONDS."""

import math
import re
from dataclasses import dataclass

from gyroless.board.board import Board
from gyroless.errors import GyrolessError

KINDS = ("stuck", "rail", "dead", "noisy", "bias", "gain")
_SIZED_KINDS = ("noisy", "bias", "gain")
_MAX_SIZE = 1000
_PATTERN = re.compile(r"(?P<what>[^:@]+):(?P<kind>[^=@]+)(?:=(?P<size>[^@]+))?@(?P<time>.+)")


@dataclass(frozen=True)
class Fault:
    channels: frozenset[int]
    # The sensor's index if the whole of it is meant.
    sensor: int | None
    kind: str
    # In g for noisy (RMS) and bias, a factor for gain. None for the default.
    size: float | None
    time_s: float


def parse_fault(text: str, board: Board) -> Fault:
    match = _PATTERN.fullmatch(text.strip())
    if not match:
        raise GyrolessError(
            f"--fault takes WHAT:KIND@SECONDS, as in 1Y:stuck@0.05 or 2:dead@0.03, not {text!r}."
        )
    what, kind = match["what"].strip(), match["kind"].strip().lower()
    if kind not in KINDS:
        raise GyrolessError(f"--fault {text}: {kind!r} is not a kind of fault. Use {', '.join(KINDS)}.")
    size = None if match["size"] is None else _number(match["size"], text)
    if size is not None and (kind not in _SIZED_KINDS or abs(size) > _MAX_SIZE):
        raise GyrolessError(
            f"--fault {text}: only {', '.join(_SIZED_KINDS)} take a size, of {_MAX_SIZE} at most."
        )
    return Fault(board.select([what]), board.find_sensor(what), kind, size, _number(match["time"], text))


def _number(part: str, text: str) -> float:
    try:
        number = float(part)
    except ValueError:
        number = math.nan
    if not abs(number) < 1e12:
        raise GyrolessError(f"--fault {text}: {part!r} is not a plain number.")
    return number
