from collections.abc import Callable
from typing import Any

import numpy as np

from symcache.runtime.blocks import in_blocks


def run(function: Callable[..., Any], *arguments: Any) -> Any:
    return in_blocks(function, *(np.asarray(argument, dtype=np.float64) for argument in arguments))
