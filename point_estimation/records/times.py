"""A record of failure times."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..common import (
    Array,
    InputError,
    check_positive,
    check_size,
)
from .counts import FailureCounts
from .labels import (
    ROUNDING,
    Labelled,
    check_cut,
    check_numbers,
    check_restart,
    exposure_of,
    labels_of,
    refuse,
)
from .windows import Exposure


@dataclass(frozen=True, eq=False, repr=False)
class FailureTimes(Labelled):
    """The times of the failures seen in [0, end].

    Args:
        times: in rising order, in any one unit of time. Ties are allowed.
        end: when observation ended, in that unit; by default at the last failure.
        name: what reports call it.
        unit: the name of its unit of time, for labels.
        origin: the date at time 0. It makes the record dated, and its unit days.
        notes: sentences on where it came from.
        released: when the software was released, on the record's own clock. It may be negative,
            or after the end if it is planned.
        bugs: what a tracker knows of each failure, which `read` fills in.
        windows: when it was observed, as (start, stop) pairs; by default throughout. Several
            systems of one age have a window each, and answers are then for one system.
        pauses: when testing stopped and for how long, as (time, length) pairs. The record's clock
            does not run in a pause, so they change only its dates.
        planned_pauses: when nobody will test after the end, as (start, stop) pairs that do not
            overlap. A forecast expects no failures in them.
        complete: True if no report is missing, however odd a silence at the end may look.
        scope: which of an export's issues it holds, which `read` fills in.

    Example:
        >>> pe.FailureTimes([3, 33, 146], end=200, unit="hours")
        FailureTimes(3 failures until 200 hours)
    """

    times: Array
    end: float = field(default=None)  # type: ignore[assignment]
    kind: ClassVar[str] = "times"

    def __post_init__(self) -> None:
        super().__post_init__()
        times = check_numbers("failure time", self.times)
        refuse(
            np.append(False, times[1:] < times[:-1]),
            "failure time",
            times,
            "is earlier than the one before it. Sort the times; if they are gaps between "
            "failures, take their cumulative sum",
        )
        last = float(times[-1]) if times.size else 0.0
        if self.windows:
            stop = max(stop for _, stop in self.windows)
            object.__setattr__(self, "end", stop if self.end is None else self.end)
            if stop > check_positive("The end of observation", self.end):
                raise InputError(f"A window stops at {stop:g}, after the end of observation.")
            exposure = Exposure.of(self.windows, self.end)
            seen = exposure.before(times * (1 - ROUNDING)) + exposure.before(times * (1 + ROUNDING))
            refuse(seen == 0, "failure time", times, "lies in no window")
        if self.end is None and last == 0:
            raise InputError("The record has no failure after time 0. Give the end of observation.")
        end = last if self.end is None else check_positive("The end of observation", self.end)
        if end < last * (1 - ROUNDING):
            raise InputError(
                f"Observation ends at {end:.12g}, before the last failure at {last:.12g}. "
                "Give an end at or after the last failure."
            )
        # Times that nobody can change are shared with the record that they came from.
        owner = times if times.base is None else times.base
        if end < last or not isinstance(owner, np.ndarray) or owner.flags.writeable:
            times = np.minimum(times, end)
        times.flags.writeable = False
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "end", end)

    @property
    def n_failures(self) -> int:
        """The number of failures in all."""
        return int(self.times.size)

    def cumulative(self) -> tuple[Array, Array]:
        """The time of each failure, and the number seen by then."""
        return self.times, np.arange(1, self.n_failures + 1)

    def until(self, t: float) -> "FailureTimes":
        """The record as it stood at time `t`, in its unit."""
        t = check_cut(t, self.end)
        return replace(self, times=self.times[: int(self.count_by(t))], end=t, **self._ended(t))

    def since(self, t: float) -> "FailureTimes":
        """The record from time `t` on, in its unit, with the clock restarted there."""
        t = check_restart(t, self.end)
        return replace(
            self, times=self.times[self.times >= t] - t, end=self.end - t, **self._restarted(t)
        )

    def count_by(self, t: ArrayLike) -> Array:
        """The failures seen by each time `t`, in the record's unit."""
        at = np.asarray(t, dtype=float)
        seen = np.searchsorted(self.times, at * (1 + ROUNDING), side="right")
        return np.where(at > 0, seen, 0.0)

    def grouped(self, intervals: int) -> "FailureCounts":
        """The failures counted in this many equal `intervals`."""
        ends = self.end * (np.arange(1, check_size("intervals", intervals) + 1) / intervals)
        if not self.windows:
            return FailureCounts(ends, np.diff(self.count_by(ends), prepend=0), **labels_of(self))
        # Each edge of a window is also the end of an interval.
        exposure = exposure_of(self)
        is_apart = np.abs(ends[:, None] - exposure.edges).min(axis=1) > self.end * 1e-9
        ends = np.union1d(ends[is_apart], exposure.edges[1:])
        counts = np.diff(self.count_by(ends), prepend=0)
        # A failure at the very start of a window belongs to it.
        early = counts * (exposure.before(ends) == 0)
        return FailureCounts(ends, counts - early + np.roll(early, 1), **labels_of(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FailureTimes):
            return NotImplemented
        return (
            self.end == other.end
            and self.windows == other.windows
            and np.array_equal(self.times, other.times)
        )

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))

    def __repr__(self) -> str:
        return f"FailureTimes({self.n_failures} failures until {self._span()})"


def scaled_times(record: FailureTimes) -> Array:
    """The failure times over the end. A failure at time 0 moves halfway to the next time.

    Most models have a density of 0 or infinity at 0, and a recorded 0 only says that the
    failure came before the clock first moved.
    """
    times: Array = record.times / record.end
    if times.size and times[0] == 0:
        times[times == 0] = times[times > 0].min(initial=1.0) / 2
    return times


def ends_at_a_failure(record: FailureTimes) -> bool:
    """Whether observation stopped at the last failure, which was then not free to vary."""
    return bool(record.times.size and record.times[-1] >= record.end * (1 - ROUNDING))
