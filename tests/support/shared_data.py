"""Finds the reference recordings, which are other people's and are kept beside the checkout."""

from pathlib import Path

import pytest

_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared_path(relative: str) -> Path:
    """The path of a reference file or folder. The test is skipped where it is absent."""
    path = _DATA / relative
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{relative} is not beside this checkout")
    return path
