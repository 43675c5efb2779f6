from collections.abc import Callable
from typing import Any

import numpy as np


def in_blocks(function: Callable[..., Any], *arguments: Any) -> Any:
    arrays = [np.asarray(argument) for argument in arguments]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [a.reshape(())[()] if a.size == 1 else np.broadcast_to(a, shape).ravel() for a in arrays]
    with np.errstate(all="ignore"):
        results = function(*flat)
    size = int(np.prod(shape))

    def shaped(result: Any) -> Any:
        return np.broadcast_to(result, (size,)).reshape(shape).copy()[()]

    return tuple(map(shaped, results)) if isinstance(results, tuple) else shaped(results)
