"""What a market comes to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tenancy:
    """One operator's plan, its `share` of the rent, and the rent that it would pay `alone` at that price."""

    name: str
    density: float
    cache_size: float
    share: float
    alone: float


@dataclass(frozen=True)
class Iterate:
    """One step of successive geometric programming: the paper's ω and z, and the true profit at that ω."""

    price: float
    z: float
    profit: float


@dataclass(frozen=True)
class Market:
    """`price` is for one file at one site; `rent`, `profit` and the shares are for each m².

    `iterates` starts at the starting point, and is empty for the method "integer", which has none.
    """

    method: str
    price: float
    rent: float
    profit: float
    operators: tuple[Tenancy, ...]
    warnings: tuple[str, ...]
    iterates: tuple[Iterate, ...] = ()
