"""What all tests share: an empty cache, and the folder of other people's files."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """One cache for a test process, so that tests reuse each other's runs and never touch the user's."""
    os.environ["SIEYE_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["SIEYE_DATA_DIR"] = str(tmp_path_factory.mktemp("data"))


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    folder = tmp_path / "empty-cache"
    monkeypatch.setenv("SIEYE_CACHE_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the folder ../shared, with files that belong to others, is absent")
    return SHARED
