import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def shared_data():
    """Other people's measurements, kept beside the checkout and never in it."""
    folder = Path(os.environ.get("PHASEFIT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the measured reference data are absent; PHASEFIT_DATA names their folder")
    return folder
