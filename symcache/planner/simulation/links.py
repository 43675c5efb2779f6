"""Users' radio links in an endless Poisson network, with subchannels and Rayleigh fading."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

NEAR_INTERFERERS = 64
LINKS_AT_ONCE = 2048


@dataclass(frozen=True, kw_only=True)
class Radio:
    density: float
    tx_power: float
    noise_power: float
    path_loss: float
    sinr_threshold: float
    subchannels: float

    def count_covered(self, users: int, random: Generator) -> int:
        """How many of these users, each in a network of its own, have an SINR above the threshold."""
        return sum(
            self._count_covered(min(LINKS_AT_ONCE, users - done), random)
            for done in range(0, users, LINKS_AT_ONCE)
        )

    def _count_covered(self, users: int, random: Generator) -> int:
        # Measure a distance r by the sites expected within it, πλr². Going outwards from the user, the gaps
        # between Poisson sites are then unit exponentials, and one site in L is on a given subchannel.
        decay = self.path_loss / 2
        serving = random.standard_exponential(users)
        gaps = random.exponential(self.subchannels, (NEAR_INTERFERERS, users))
        interferers = serving + gaps.cumsum(axis=0)

        # Powers are relative to the serving site's before fading.
        strengths = (serving / interferers) ** decay
        near = (strengths * random.standard_exponential(strengths.shape)).sum(axis=0)
        far = strengths[-1] * _far_interference(interferers[-1] / self.subchannels, decay, random)
        with np.errstate(divide="ignore", over="ignore"):
            log_loss = decay * np.log(serving / (np.pi * self.density))
            noise = np.exp(np.log(self.noise_power / self.tx_power) + log_loss)
        signal = random.standard_exponential(users)
        return int(np.count_nonzero(signal / self.sinr_threshold > near + far + noise))


def _far_interference(reach: np.ndarray, decay: float, random: Generator) -> np.ndarray:
    """The power of all the interferers beyond the last one drawn, relative to that one's before fading.

    As α nears 2 it is nearly all the interference, so no window is wide enough to leave it out. Being a sum
    of many small terms, it is drawn as one gamma variate with the sum's mean and variance.
    """
    # Campbell's theorem, for gains of mean 1 and mean square 2, with `reach` interferers expected nearer.
    expected = reach / (decay - 1)
    variance = 2 * reach / (2 * decay - 1)
    return random.gamma(expected**2 / variance, variance / expected)
