"""What a first look at a column shows: its header's role, its type, its order and its repeats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from point_estimation.common import Array, InputError

from ..columns import Column
from ..options import Options
from ..sheets import is_text
from .dates import DAY, Moments, looks_like_date, moments
from .headers import role_of
from .numerals import as_numbers
from .vocabulary import key

SAMPLE = 2000


@dataclass(frozen=True)
class Look:
    position: int
    header: str
    cells: Column

    @cached_property
    def role(self) -> str | None:
        return role_of(self.header)

    @property
    def name(self) -> str:
        return key(self.header)

    @cached_property
    def texts(self) -> list[str]:
        return [text for text in self.cells.texts(SAMPLE) if text]

    @cached_property
    def dated(self) -> bool:
        return sum(map(looks_like_date, self.texts[:30])) > len(self.texts[:30]) / 2

    @cached_property
    def numbers(self) -> Array:
        """Those of its cells that are numbers, under the decimal mark that suits them best."""
        if self.dated or all(map(is_text, self.texts[:30])):
            return np.empty(0)
        marks = ".," if any("," in text or "." in text for text in self.texts) else "."
        readings = (as_numbers(self.cells.take(slice(SAMPLE)), mark) for mark in marks)
        found = (values[np.isfinite(values)] for values in readings)
        return max(found, key=lambda values: (values.size, (np.diff(values) >= 0).all()))

    @property
    def numeric(self) -> bool:
        return self.numbers.size > len(self.texts) / 2

    @property
    def whole(self) -> bool:
        return self.numeric and bool((self.numbers == np.abs(np.round(self.numbers))).all())

    @property
    def small(self) -> bool:
        return self.whole and bool(np.median(self.numbers) <= 10)

    @property
    def rises(self) -> bool:
        return bool((np.diff(self.numbers) >= 0).all())

    @property
    def mostly_rises(self) -> bool:
        return self.rises or bool(np.mean(np.diff(self.numbers) < 0) < 0.1)

    @property
    def is_index(self) -> bool:
        x = self.numbers
        return x.size > 1 and bool((np.diff(x) == 1).all()) and x[0] in (0, 1)

    @property
    def like_serials(self) -> bool:
        """A spreadsheet numbers the days of 1995 to 2050 so."""
        x = self.numbers
        return self.numeric and bool(x.min() > 34_700 and x.max() < 54_800 and np.ptp(x) < 4000)

    @cached_property
    def moments(self) -> Moments | None:
        for order in (None, "dmy") if self.texts else ():
            try:
                return moments(self.cells.take(slice(SAMPLE)), Options(date_order=order))
            except InputError:  # to be raised once this is known to be the column that matters
                continue
        return None

    @cached_property
    def clock(self) -> Array:
        """Its days or its numbers."""
        days = self.moments.seconds / DAY if self.dated and self.moments else self.numbers
        return np.asarray(days[np.isfinite(days)])

    @property
    def distinct(self) -> bool:
        return np.unique(self.clock).size == self.clock.size

    @property
    def periodic(self) -> bool:
        """Even steps, which the ends of periods have and failures do not. Months are even
        enough."""
        steps = np.abs(np.diff(self.clock))
        if steps.size < 3 or not self.distinct:
            return False
        even = np.abs(steps - np.median(steps)) <= (0.11 if self.dated else 1e-9) * np.median(steps)
        return bool(even.mean() >= (0.7 if self.dated else 1))

    def never_falls_along(self, clock: "Look | None") -> bool:
        x = self.numbers
        if clock and clock.clock.size >= x.size:
            x = x[np.argsort(clock.clock[: x.size], kind="stable")]
        return x.size >= 6 and bool((np.diff(x) >= 0).all()) and np.unique(x).size > 4
