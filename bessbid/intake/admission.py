"""Every value that arrives passes here, in the caller's transaction, before it is stored."""

from datetime import date, datetime

from bessbid.intake.judge import TOO_EARLY, is_too_early, judge
from bessbid.intake.usual import Usual
from bessbid.market.doubts import Doubt
from bessbid.market.observations import Observations
from bessbid.store.connection import Connection, Row
from bessbid.store.observations import FILE_SOURCES, lock_observations
from bessbid.store.set_aside import digest, doubts_between, save_doubt


class Intake:
    """What arrives together from one source. `set_aside` gathers its doubts, and `new` those that are news."""

    def __init__(self, db: Connection, source: str, now: datetime, usual: Usual | None = None) -> None:
        self._db, self._source, self._now, self._usual = db, source, now, usual or Usual(db)
        self.set_aside: list[Doubt] = []
        self.new: list[Doubt] = []
        lock_observations(db)

    def sound(self, values: Observations) -> Observations:
        """Without its doubtful days, which are set aside. A vendor's many issues are left to the model's own check."""
        if not len(values) or values.issued_at is not None:
            return values
        found = judge(values.by_day(), self._usual.around(values), self._now, self._source in FILE_SOURCES)
        doubts = [
            each
            for each in found
            if each.values is None or digest(each.values) not in (row["digest"] for row in self._accepted(each))
        ]
        for doubt in doubts:
            self.doubt(doubt)
        values = values.without([each.day for each in doubts if each.day]).as_cleared()
        self._usual.add([values])
        return values

    def doubt(self, doubt: Doubt) -> None:
        """One that has come before is passed over once a person has accepted a version of its day."""
        if doubt.day is not None and is_too_early(doubt.series, doubt.day, self._now):
            doubt = Doubt(doubt.zone, doubt.series, doubt.day, TOO_EARLY)
        is_new = save_doubt(self._db, doubt, self._source, self._now)
        self.set_aside += [doubt] if is_new or not self._accepted(doubt) else []
        self.new += [doubt] if is_new else []

    def _accepted(self, doubt: Doubt) -> list[Row]:
        day = doubt.day or date.min
        return [row for row in doubts_between(self._db, doubt.zone, doubt.series, day, day) if row["accepted_in"]]
