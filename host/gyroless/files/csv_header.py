"""Finds a CSV's header among its title rows, and with it the separator."""

import csv
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice

from gyroless.errors import GyrolessError
from gyroless.files.decoding import TextFile
from gyroless.files.labels import Label, name_key, parse_label

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 500
_NUMBER_START = re.compile(r"[-+−]?[.,]?\d[\d.,eE+-]*(?:[;\t|]|$)")


@dataclass(frozen=True)
class Header:
    line_number: int
    separator: str
    labels: tuple[Label, ...]


def find_header(text_file: TextFile, expected_names: Collection[str]) -> Header:
    """The first row that holds the most expected names, or failing that the most names of any kind."""
    expected_keys = {name_key(name) for name in expected_names}
    lines = list(islice(text_file.lines(), _LINES_SEARCHED))
    best, best_score = None, (0, 0)
    for index in range(len(lines)):
        for separator in _SEPARATORS:
            # A quoted name may run on into the next lines.
            labels = _first_row(islice(lines, index, None), separator)
            score = _score(labels, expected_keys)
            if score > best_score:
                best, best_score = Header(index + 1, separator, labels), score
    if best is None:
        raise GyrolessError(
            f"{text_file.path} has no header row. Name each column and its unit, as in `time [s]`."
        )
    return best


def _first_row(lines: Iterable[str], separator: str) -> tuple[Label, ...]:
    try:
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return ()
    return tuple(parse_label(cell) for cell in cells)


def _score(labels: tuple[Label, ...], expected_keys: set[str]) -> tuple[int, int]:
    words = sum(1 for label in labels if label.text and not _NUMBER_START.match(label.text))
    found = {key for label in labels if label.text for key in label.keys} & expected_keys
    return len(found), words
