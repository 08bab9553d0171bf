from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def data():
    """The folder of public logs and nets, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public data is not at ../shared/data")
    return DATA
