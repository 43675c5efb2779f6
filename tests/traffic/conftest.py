import pytest

from symcache.errors import InputError
from symcache.traffic.choices import Choices
from symcache.traffic.reading import read_popularity


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name that says nothing of the format, and read it."""

    def read(content, item=None, count=None, sheet=None, progress=None):
        path = tmp_path / "requests"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_popularity(path, Choices(item, count, sheet), progress)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **choices):
        with pytest.raises(InputError) as caught:
            read(content, **choices)
        return str(caught.value)

    return refusal
