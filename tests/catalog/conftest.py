import pytest

from gated.catalog.ephemerides import read_ephemerides
from tests.support.ephemerides import MEME_NAME


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads text as an ephemeris file, with a default radius of 2 km."""
    folder = tmp_path_factory.mktemp("ephemeris")

    def save_and_read(text, catalog=None, name=MEME_NAME):
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_ephemerides(folder / name, 2.0, catalog)

    return save_and_read
