from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def outside_data(name):
    """A folder of public data that lies beside the checkout. Skips the test where it is absent."""
    folder = ROOT.parent / "shared" / "data" / name
    if not folder.is_dir():
        pytest.skip(f"the outside data set {name!r} is not beside this checkout")
    return folder
