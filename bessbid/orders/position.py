"""Everything that bears on one battery's orders for one day."""

import shlex
from dataclasses import dataclass
from datetime import date

from bessbid.battery.steering import SAME_SOC
from bessbid.settings import Asset
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Holding, Place
from bessbid.trading.records import Decision, Start


@dataclass(frozen=True)
class Position:
    """`entry` is the battery as it is now, with its limits from files. Its orders should be at the `wanted` places.

    After the gate, it `is_confirmed` once its fills are in and `is_planned` once it has a dispatch plan. Bids are
    `for_show` if they are for no configured battery and go to files alone, where real ones would go further.
    `start` is set if anything has happened since the current decision that bears on the charge at midnight.
    """

    name: str
    day: date
    entry: Asset | None
    revisions: tuple[StoredDecision, ...] = ()
    wanted: tuple[Place, ...] = ()
    holdings: tuple[Holding, ...] = ()
    paused: bool = False
    is_confirmed: bool = False
    is_planned: bool = False
    for_show: bool = False
    start: Start | None = None
    without_groups: tuple[Place, ...] = ()
    """The wanted places that are not declared to take groups."""

    def refusal_at(self, place: Place) -> str | None:
        if place not in self.without_groups or self.current is None or not self.current.decision.groups:
            return None
        return f"it might place half the trade, so set delivery.{place.channel}_takes_groups if it places groups"

    @property
    def current(self) -> StoredDecision | None:
        return self.revisions[-1] if self.revisions else None

    @property
    def argument(self) -> str:
        """The name as it is typed in a shell."""
        return shlex.quote(self.name)

    def revision(self, decision_id: int | None) -> StoredDecision | None:
        return next((each for each in self.revisions if each.id == decision_id), None)

    def holding(self, place: Place) -> Holding:
        return next((each for each in self.holdings if each.place == place), Holding(place))

    def trades_at(self, holding: Holding) -> list[StoredDecision]:
        """The revisions with bids that are there, or may be."""
        ids = (holding.decision_id, *holding.maybe_ids)
        return [each for each in self.revisions if each.id in ids and each.decision.has_orders]

    def may_hold_bids(self, holding: Holding) -> bool:
        return bool(self.trades_at(holding)) or (holding.place.is_exchange and not holding.sure)

    @property
    def held_trades(self) -> list[StoredDecision]:
        return list({each.id: each for holding in self.holdings for each in self.trades_at(holding)}.values())

    @property
    def old_places(self) -> list[Holding]:
        """Adapters, portfolios and areas that the battery has left, with bids that may still stand there.

        On the way to production, the test system gets one try, since its orders bind nobody.
        """
        in_production = any(place.system == "production" for place in self.wanted if place.is_exchange)
        return [
            each
            for each in self.holdings
            if each.place.channel in ("adapter", "nordpool")
            and each.place not in self.wanted
            and self.may_hold_bids(each)
            and not (in_production and each.place.is_exchange and each.place.system != "production" and each.failure)
        ]

    def in_the_way_of(self, place: Place) -> list[Holding]:
        """A place that has no bids yet gets none while an old one has them."""
        return [] if place.channel == "files" or self.trades_at(self.holding(place)) else self.old_places

    @property
    def is_left_behind(self) -> bool:
        """Whether bids stand under a name that has left the configuration."""
        return self.entry is None and any(each.entry is not None for each in self.held_trades)

    @property
    def start_soc(self) -> float | None:
        """Where the day is expected to start, as far as is known now."""
        starts = (self.start, *(each.decision.start for each in reversed(self.revisions)))
        return next((each.soc for each in starts if each is not None), None)

    @property
    def changed_settings(self) -> list[str]:
        if self.entry is None or self.current is None:
            return []
        changed = changed_circumstances(self.current.decision, self.entry, self.start)
        return list(dict.fromkeys([*changed_settings(self.current, self.entry), *changed]))


def changed_settings(stored: StoredDecision, entry: Asset) -> list[str]:
    """What has changed in the battery's entry since that decision. Options given by hand are no change."""
    made = stored.decision
    return (
        [] if made.cause in ("withdrawn", "gate_closed") else (stored.entry or made.asset).differences(entry, made.day)
    )


def changed_circumstances(made: Decision, battery: Asset, start: Start | None) -> list[str]:
    """How the battery's limits from files, and the day's start, differ from what a decision was worked out for."""
    if made.start is None and not made.has_orders:
        return []
    now = made.asset.with_file_limits(battery.file_limits)
    changes = {
        "limits": now is not made.asset and now.limits_in_effect(made.day) != made.asset.limits_in_effect(made.day),
        "state of charge": start is not None and abs(start.soc - made.start_soc) > SAME_SOC,
    }
    return [name for name, has_changed in changes.items() if has_changed]
