"""The table of functions: all that is known of one mathematical function, in one entry. One file a family.

Importing this package fills `symcache.graph.table.TABLE`, from every file in it.
"""

from importlib import import_module
from pkgutil import iter_modules

for _family in iter_modules(__path__):
    import_module(f"{__name__}.{_family.name}")
