"""Running graphs in float64, together with the condition under which their results are sure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcache.backends.text.loading import as_function
from symcache.graph.nodes import TRUE, Node
from symcache.runtime import prepared

Arrays = list[NDArray[Any]]
NOWHERE = np.empty(0, np.intp)


class Stage:
    def __init__(self, arguments: Sequence[sp.Symbol], outputs: Sequence[Node], sure: Node = TRUE) -> None:
        self.arguments, self.outputs, self.sure = arguments, outputs, sure
        self._numpy = prepared(as_function(arguments, [*outputs] if sure is TRUE else [*outputs, sure]))

    def __call__(self, arrays: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        """The outputs in the arrays' broadcast shape, and the flat positions at which they are in doubt."""
        results = [np.asarray(result) for result in self._numpy(arrays)]
        if self.sure is TRUE:
            return results, NOWHERE
        sure = results.pop()
        return results, NOWHERE if sure.all() else np.flatnonzero(~sure)
