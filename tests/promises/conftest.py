"""Release 0.1.0, taken from git history, to hold the present code to its two promises.

1. A program written against that release keeps working.
2. What that release stored opens whole.
"""

import pytest

from tests.support.releases import PRESENT, first_release


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    return first_release(tmp_path_factory.mktemp("release"))


@pytest.fixture
def new():
    return PRESENT
