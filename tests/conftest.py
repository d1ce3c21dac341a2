import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder with the real data (data/) and the independent answers (reference/)."""
    folder = os.environ.get("NERKA_SHARED")
    if not folder:
        pytest.skip("real data: set NERKA_SHARED to the folder that holds data/ and reference/")
    assert (Path(folder) / "data").is_dir(), f"NERKA_SHARED={folder} has no data/ folder"
    return Path(folder).resolve()
