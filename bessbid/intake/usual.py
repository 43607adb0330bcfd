"""What is usual for a series: the outline of each day around those to be judged."""

from datetime import date

from bessbid.intake.judge import Outline
from bessbid.market.days import DAY
from bessbid.market.observations import Observations
from bessbid.store.connection import Connection
from bessbid.store.observations import current_values
from forecasting.inputs import HISTORY_DAYS

_MARGIN = 7 * DAY  # so that the next few days need no second reading


class Usual:
    """Read from the store once, for the length of one import or ingest."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._spans: dict[tuple[str, str], tuple[date, date]] = {}
        self._outlines: dict[tuple[str, str], dict[date, Outline]] = {}

    def around(self, values: Observations) -> dict[date, Outline]:
        key, first, last = (values.zone, values.series), values.first_day, values.last_day
        begin, end = self._spans.get(key, (date.max, date.min))
        if first < begin or last > end:
            first, last = self._spans[key] = min(first - _MARGIN, begin), max(last + _MARGIN, end)
            span = first - HISTORY_DAYS * DAY, last + HISTORY_DAYS * DAY
            self._outlines[key] = self._outlines.get(key, {}) | Outline.by_day(current_values(self._db, *key, *span))
        return self._outlines[key]

    def add(self, arriving: list[Observations]) -> None:
        """So that what arrives together, such as a file for each day, is judged together."""
        arriving = [each for each in arriving if len(each) and each.issued_at is None]
        for key in dict.fromkeys((each.zone, each.series) for each in arriving):
            own = [each for each in arriving if (each.zone, each.series) == key]
            for edge in (min(own, key=lambda each: each.start[0]), max(own, key=lambda each: each.start[-1])):
                self.around(edge)
            new = {day: outline for each in own for day, outline in Outline.by_day(each).items()}
            self._outlines[key] |= {day: each for day, each in new.items() if day not in self._outlines[key]}
