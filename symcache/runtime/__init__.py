"""Running elementwise NumPy functions fast: broadcasting, blocks, reused buffers and threads."""

from symcache.runtime.blocks import in_blocks
from symcache.runtime.running import prepared, run

__all__ = ["in_blocks", "prepared", "run"]
