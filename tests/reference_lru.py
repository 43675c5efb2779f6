"""An LRU cache as its definition has it, one request at a time."""

from collections import OrderedDict


def lru_hits(requests, size, warm_up):
    cache, hits = OrderedDict(), 0
    for place, item in enumerate(requests):
        hits += place >= warm_up and item in cache
        cache[item] = None
        cache.move_to_end(item)
        if len(cache) > size:
            cache.popitem(last=False)
    return hits
