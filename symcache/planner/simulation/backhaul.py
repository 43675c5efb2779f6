"""The backhaul as a first-come, first-served G/G/m queue with gamma-distributed times."""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

# In relaxation times. A queue that starts empty is within 0.1% of its mean wait after five, and 2% after two.
WARM_UP = 5
LEAST_WARM_UP = 2
LONGEST_WARM_UP = 200_000
# A gamma variate with less variation than this is its mean, to the last digit.
LEAST_VARIATION = 1e-16


@dataclass(frozen=True, kw_only=True)
class Queue:
    servers: int
    arrival_rate: float
    service_time: float
    arrival_cv: float
    service_cv: float

    def settles(self) -> bool:
        """Whether the warm-up is long enough for the queue to forget that it began empty."""
        return LEAST_WARM_UP * self._relaxation() <= LONGEST_WARM_UP

    def draw_sojourns(self, least: int, random: Generator) -> NDArray[np.float64]:
        """The times from arrival to departure of at least so many successive requests, after the warm-up."""
        warm_up = int(min(WARM_UP * self._relaxation(), LONGEST_WARM_UP))
        arrivals = warm_up + max(least, warm_up)
        services = _gamma_times(self.service_time, self.service_cv, arrivals, random)
        if self.arrival_rate == 0:
            return services[warm_up:]
        times = _gamma_times(1 / self.arrival_rate, self.arrival_cv, arrivals, random).cumsum()

        free_at = [0.0] * min(self.servers, arrivals)
        starts = []
        for time, service in zip(times.tolist(), services.tolist(), strict=True):
            start = time if time > free_at[0] else free_at[0]
            heapq.heapreplace(free_at, start + service)
            starts.append(start)
        return (np.array(starts) - times + services)[warm_up:]

    def _relaxation(self) -> float:
        """Arrivals in one relaxation time: to fill the servers, then for the backlog to diffuse."""
        busy_servers = self.arrival_rate * self.service_time
        filling = busy_servers * (1 + self.service_cv**2)
        return (
            filling + 2 * (self.arrival_cv**2 + self.service_cv**2) / (1 - busy_servers / self.servers) ** 2
        )


def _gamma_times(mean: float, cv: float, count: int, random: Generator) -> NDArray[np.float64]:
    return np.full(count, mean) if cv < LEAST_VARIATION else random.gamma(cv**-2, mean * cv**2, count)
