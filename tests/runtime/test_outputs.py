import mmap

import numpy as np
import pytest

from symcache.runtime import outputs
from symcache.runtime.outputs import PAGE, output

pytestmark = pytest.mark.skipif(not hasattr(mmap, "MADV_FREE"), reason="nothing is kept here")


def test_memory_is_used_again_only_once_its_last_view_has_gone():
    first = output((2, PAGE), 0)
    first.fill(1.0)
    address, view = first.ctypes.data, memoryview(first[1].T[::2])
    del first
    second = output((2, PAGE), 0)
    second.fill(2.0)
    assert (np.asarray(view) == 1).all()
    del view
    assert output((2, PAGE), 0).ctypes.data == address


def test_little_is_kept(monkeypatch):
    monkeypatch.setattr(outputs, "_MOST_BYTES_KEPT", 2**24)
    held = [output((PAGE,), place) for place in range(9)]
    held.clear()
    assert 0 < sum(map(len, outputs._dropped)) <= 2**24
