"""From samples along the pipes to an F-N curve, and to a profile at even steps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gasrisk.common.arrays import Floats, Ints
from gasrisk.common.jit import bare_kernel, inlined
from gasrisk.societal.kernel import DEATHS, FEWEST, LENGTH, SHARE, START

# A float's leading bits are nearly its logarithm. These give 256 bins to a doubling, each under 0.4 % wide.
_SHIFT = 15
_FIRST = int(np.float32(FEWEST).view(np.int32)) >> _SHIFT
BINS = (int(np.float32(1e10).view(np.int32)) >> _SHIFT) - _FIRST


@inlined
def bin_of(deaths: float) -> int:
    return min(max((np.float32(deaths).view(np.int32) >> _SHIFT) - _FIRST, 0), BINS - 1)  # type: ignore[return-value]


@dataclass(frozen=True)
class Tally:
    frequency: Floats  # per year, in each bin of deaths
    most: Floats  # deaths, in each bin

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.frequency + other.frequency, np.maximum(self.most, other.most))

    def curve(self) -> pd.DataFrame:
        """Each bin stands at its largest N, so the curve is never low."""
        used = self.frequency > 0
        return pd.DataFrame({"n": self.most[used], "frequency": np.cumsum(self.frequency[used][::-1])[::-1]})


def tally(samples: Floats, rows: Ints, rate: Floats) -> tuple[Tally, Floats]:
    """The tally, and the loss of life per year of each row. `rate` is each row's frequency per metre-year."""
    frequency, most, loss = np.zeros(BINS), np.zeros(BINS), np.zeros(len(rate))
    _add_up(frequency, most, loss, samples, rows, rate)
    return Tally(frequency, most), loss


@bare_kernel
def _add_up(frequency: Floats, most: Floats, loss: Floats, samples: Floats, rows: Ints, rate: Floats) -> None:
    for s in range(len(rows)):
        deaths, often = samples[s, DEATHS], rate[rows[s]] * samples[s, LENGTH] * samples[s, SHARE]
        index = bin_of(deaths)
        frequency[index] += often
        most[index] = max(most[index], deaths)
        loss[rows[s]] += often * deaths


@bare_kernel
def most_along(most: Floats, samples: Floats, rows: Ints, section: Ints, hole: Ints, first: Ints, step: Floats) -> None:
    """Raise `most`, over (line, hole), to each sample's deaths. A section's lines begin at `first`, `step` m apart."""
    for s in range(len(rows)):
        own, column, start = section[rows[s]], hole[rows[s]], samples[s, START]
        last = min(first[own] + int(np.ceil((start + samples[s, LENGTH]) / step[own])), first[own + 1])
        for line in range(first[own] + int(start / step[own]), last):
            most[line, column] = max(most[line, column], samples[s, DEATHS])
