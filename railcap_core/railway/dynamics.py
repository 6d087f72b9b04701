"""How a train gets from one place to the next: it accelerates, cruises and brakes, at constant rates."""

from dataclasses import dataclass

import numpy as np

from railcap_core.railway.arrays import Bools, Floats, Ints
from railcap_core.railway.signalling import FASTEST_KPH, USUAL_RATES, Rates

_ROUNDING_S = 1.0  # times are kept to the second, so a run may seem this much too fast


@dataclass(frozen=True)
class Runs:
    """An item for each run between two timed places."""

    metres: Floats
    seconds: Floats
    speed_ms: Floats  # while it cruises
    accelerating_m: Floats
    braking_m: Floats
    too_fast: Bools  # for its rates, so it keeps a steady speed

    def take(self, rows: Ints) -> "Runs":
        return Runs(*(values[rows] for values in vars(self).values()))

    def seconds_to(self, metres: Floats) -> Floats:
        """Beyond an end that it passes, the train keeps its speed."""
        left, rising = self.metres - metres, self.accelerating_m
        forward = np.where((metres >= 0) & (metres < rising), 2 * np.sqrt(np.abs(metres * rising)), metres + rising)
        backward = self.seconds - 2 * np.sqrt(left.clip(min=0) * self.braking_m) / self.speed_ms
        return np.where((self.braking_m > 0) & (left < self.braking_m), backward, forward / self.speed_ms)


def fit_runs(metres: Floats, seconds: Floats, from_rest: Bools, to_rest: Bools, rates: Rates | Floats) -> Runs:
    """The cruising speed v that makes each run take its time: seconds = metres / v + v / 2a + v / 2b.

    An end that is passed has no term. `rates` may have a column for each run.
    """
    rising, falling, time = from_rest / (2 * rates[0]), to_rest / (2 * rates[1]), seconds.clip(min=1e-6)
    least = 2 * np.sqrt((rising + falling) * metres)
    too_fast = (seconds + _ROUNDING_S < least) | (metres > time * FASTEST_KPH / 3.6)
    share = np.where(too_fast, 0.0, (time / np.maximum(least, time)) ** 2)
    speed = 2 * metres / (time + np.sqrt((time**2 - share * least**2).clip(min=0)))
    return Runs(metres, seconds, speed, rising * share * speed**2, falling * share * speed**2, too_fast)


def running_seconds(metres: Floats, limit_ms: Floats, stops: Bools, rates: Rates = USUAL_RATES) -> Floats:
    """The least time for each leg of a journey. `stops` has an item for each place, and a NaN limit gives NaN."""
    a, b = rates
    at = np.where(stops, 0.0, np.fmin(np.append(limit_ms, np.nan), np.append(np.nan, limit_ms)))
    for leg in range(len(metres)):
        at[leg + 1] = np.fmin(at[leg + 1], np.sqrt(at[leg] ** 2 + 2 * a * metres[leg]))
    for leg in reversed(range(len(metres))):
        at[leg] = np.fmin(at[leg], np.sqrt(at[leg + 1] ** 2 + 2 * b * metres[leg]))
    enters, leaves = at[:-1], at[1:]
    top = np.minimum(limit_ms, np.sqrt((2 * a * b * metres + b * enters**2 + a * leaves**2) / (a + b)))
    return (metres + (top - enters) ** 2 / (2 * a) + (top - leaves) ** 2 / (2 * b)) / top
