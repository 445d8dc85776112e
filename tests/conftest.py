import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """Recordings that belong to others, and so are not in the repository."""
    folder = os.environ.get("JOINTLIFE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("JOINTLIFE_TEST_DATA does not name a folder of reference recordings")
    return Path(folder).resolve()
