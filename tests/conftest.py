import os
import tempfile
from pathlib import Path

import pytest

from support.hosts import Lab


@pytest.fixture
def folder():
    """Short, since a Unix socket's path is limited."""
    with tempfile.TemporaryDirectory(prefix="pcycle-") as name:
        yield Path(name)


@pytest.fixture
def lab(folder):
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    with Lab(folder) as made:
        yield made
