"""Every value that arrives passes here, in the caller's transaction, before it is stored."""

from collections.abc import Iterable
from datetime import date, datetime

from bessbid.intake.judge import Outline, judge
from bessbid.market.days import DAY
from bessbid.market.doubts import Doubt
from bessbid.market.observations import Observations
from bessbid.store.connection import Connection
from bessbid.store.observations import FILE_SOURCES, current_values, lock_observations
from bessbid.store.set_aside import digest, doubts_between, save_doubt, values_of
from forecasting.inputs import HISTORY_DAYS


class Intake:
    """What arrives together from one source. `set_aside` gathers its doubts, and `new` those that are news."""

    def __init__(self, db: Connection, source: str, now: datetime, arriving: Iterable[Observations] = ()) -> None:
        """Each of `arriving` is judged beside all the others, such as a folder with a file for each day."""
        self._db, self._source, self._now = db, source, now
        self.set_aside: list[Doubt] = []
        self.new: list[Doubt] = []
        self._outlines: dict[tuple[str, str], dict[date, Outline]] = {}
        self._accepted: set[str] = set()
        lock_observations(db)
        together: dict[tuple[str, str], dict[date, Outline]] = {}
        for values in (each for each in arriving if len(each) and each.issued_at is None):
            together.setdefault((values.zone, values.series), {}).update(Outline.by_day(values))
        for (zone, series), own in together.items():
            self._outlines[zone, series] = self._known(zone, series, min(own), max(own)) | own

    def sound(self, values: Observations) -> Observations:
        """Without its doubtful days, which are set aside. A vendor's many issues are left to the model's own check."""
        if not len(values) or values.issued_at is not None:
            return values
        key = values.zone, values.series
        others = self._outlines.get(key) or self._known(*key, values.first_day, values.last_day)
        found = judge(values.by_day(), others, self._now, self._source in FILE_SOURCES)
        doubts = [each for each in found if each.values is None or digest(each.values) not in self._accepted]
        for doubt in doubts:
            self.doubt(doubt)
        return values.without([each.day for each in doubts if each.day]).as_cleared()

    def doubt(self, doubt: Doubt) -> None:
        """One that has come before is passed over once a person has accepted a version of its day."""
        is_new, day = save_doubt(self._db, doubt, self._source, self._now), doubt.day or date.min
        if is_new or not any(
            row["accepted_in"] for row in doubts_between(self._db, doubt.zone, doubt.series, day, day)
        ):
            self.set_aside.append(doubt)
        self.new += [doubt] if is_new else []

    def _known(self, zone: str, series: str, first: date, last: date) -> dict[date, Outline]:
        outlines, accepted = known_outlines(self._db, zone, series, first, last)
        self._accepted |= accepted.keys()
        return outlines


def known_outlines(
    db: Connection, zone: str, series: str, first: date, last: date
) -> tuple[dict[date, Outline], dict[str, date]]:
    """Around those days; and the day of each accepted set of values, by its digest.

    Days that were set aside count too, so that a lasting change comes to be taken as usual.
    """
    span = first - HISTORY_DAYS * DAY, last + HISTORY_DAYS * DAY
    rows = doubts_between(db, zone, series, *span)
    outlines = {row["day"]: Outline.of(values) for row in rows if (values := values_of(row))}
    outlines |= Outline.by_day(current_values(db, zone, series, *span))
    return outlines, {row["digest"]: row["day"] for row in rows if row["accepted_in"]}
