"""What the demo prints."""

from collections.abc import Iterator, Sequence

from rich.table import Table

from bessbid.battery.description import described
from bessbid.report.legs import legs
from bessbid.report.tables import assumptions, decision_lines, number, table
from bessbid.settings import Asset
from bessbid.store.connection import Row
from bessbid.store.decisions import StoredDecision

_DAYS_A_YEAR = 365.25
_ORDERS = {"fixed": "Fixed orders", "exclusive": "Exclusive groups"}


def last_day(decisions: Sequence[StoredDecision]) -> Iterator[str]:
    for each in decisions:
        yield from decision_lines(each)
        yield from [f"Bids: {legs(each.decision.bids)}."] if each.decision.bids else []
        yield ""


def year(backtests: Sequence[Row]) -> list[str | Table]:
    """One battery's backtests, a row for each kind of order."""
    if not backtests:
        return []
    first, rows = backtests[0], []
    battery, years = Asset.from_stored(first["settings"]), (first["days"] - first["unsettled_days"]) / _DAYS_A_YEAR
    for each in backtests:
        results = {_ORDERS[each["settings"]["order"]]: each["profit_eur"]}
        results |= {"  if picked at random": each["profit_if_picked_at_random_eur"]}
        rows += [(name, float(profit_eur)) for name, profit_eur in results.items() if profit_eur is not None]
    oracle_eur = float(first["oracle_profit_eur"] or 0)
    cells = [
        (name, number(eur, ",.0f"), number(eur / battery.export_mw / years, ",.0f"), f"{eur / oracle_eur:.1%}")
        for name, eur in ((*rows, ("With perfect foresight", oracle_eur)) if oracle_eur else ())
    ]
    market = "A SYNTHETIC market, not the real " if first["synthetic"] else ""
    in_hours = " Its orders are in whole hours, with perfect foresight too." if battery.resolution == 60 else ""
    return [
        "",
        f"{market}{battery.zone}, {first['first_day']} to {first['last_day']}: {battery.forecaster}, "
        f"information '{battery.information}', wear {battery.cost_eur_mwh:g} EUR/MWh",
        f"Battery: {described(battery)}.{in_hours}",
        table(("", "Profit, EUR", "EUR/MW/year", "Capture"), cells),
        *(text for each in backtests for text in assumptions(each["settings"]["order"])),
    ]
