"""The demo's market and its batteries."""

from collections.abc import Sequence
from datetime import date

from bessbid import clock
from bessbid.market.days import DAY
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.store.connection import Connection
from bessbid.store.observations import record

BATTERY = """max_import_mw = 10
max_export_mw = 10
energy_mwh = 20
round_trip_efficiency = 0.88
cycles = 2
cost_eur_mwh = 5
"""


def load_synthetic(db: Connection, days_by_zone: dict[str, int], last: date) -> None:
    """That many days of each zone, up to the last."""
    zones = (each for zone, days in days_by_zone.items() for each in synthetic_zone(zone, last - days * DAY, last))
    fuels = synthetic_fuels(last - max(days_by_zone.values()) * DAY, last - DAY)
    with db:
        for values in (*zones, *fuels):
            record(db, values, "synthetic", "demo", clock.now())


def configuration(zones: Sequence[str]) -> str:
    """A battery in each zone, and nothing to fetch."""
    batteries = (f'\n[assets.demo-{zone.lower()}]\nzone = "{zone}"\n{BATTERY}' for zone in zones)
    return "[sources]\norder = []\n" + "".join(batteries)
