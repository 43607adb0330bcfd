"""Which missing inputs a person is told of: not those that no run could have had. JSON and the views list them all."""

from collections.abc import Collection, Mapping

from bessbid import clock
from bessbid.market.series import EARLY_PRICES, PRICE, RENEWABLES, publication_time
from bessbid.store.decisions import StoredDecision


def missed_by(stored: StoredDecision, morning_inputs: Collection[str] = ()) -> list[str]:
    """Wind and solar are due after the gate, unless a vendor has been supplying them: those are `morning_inputs`."""

    def was_due(name: str) -> bool:
        if name in RENEWABLES:
            return stored.information == "paper" or name in morning_inputs
        if name in EARLY_PRICES and stored.mode != "simulated":
            return clock.now() >= publication_time(name, stored.decision.day)
        return True

    return [name for name in stored.missing_inputs if was_due(name)]


def missed_days(counts: Mapping[str, int], days: int, information: str) -> list[str]:
    """A sentence for each input. `counts` are out of that many `days` with an attempt at a forecast."""
    forecast_days = days - counts.get(PRICE, 0)
    return [
        f"Without {name} on {count:,} days."
        for name, count in counts.items()
        if name not in RENEWABLES or information == "paper" or count < forecast_days
    ]
