"""Which battery a result is for."""

from collections.abc import Mapping
from typing import Any

from bessbid.battery.datasheet import Battery


def figures(battery: Battery) -> dict[str, Any]:
    """`import_mw` and `export_mw` are at the grid."""
    derived = {
        "import_mw": battery.import_mw,
        "export_mw": battery.export_mw,
        "round_trip_efficiency": battery.charge_efficiency * battery.discharge_efficiency,
        "usable_mwh": battery.usable_mwh,
    }
    own = battery.model_dump(include={"power_mw", "energy_mwh", "cycles"})
    return own | {name: round(value, 6) for name, value in derived.items()}


def rating(row: Mapping[str, Any]) -> str:
    return f"{row['import_mw']:.4g} MW in and {row['export_mw']:.4g} MW out at the grid, {row['energy_mwh']:g} MWh"


def described(battery: Battery) -> str:
    """Such as `11 MW in and 9 MW out at the grid, 20 MWh (2 h of export), 81.8% round trip, at most 2 cycles a day`."""
    found = figures(battery)
    hours = battery.usable_mwh * battery.discharge_efficiency / battery.export_mw
    usable = "" if battery.usable_mwh == battery.energy_mwh else f"{battery.usable_mwh:.4g} usable, "
    return (
        f"{rating(found)} ({usable}{hours:.3g} h of export), {found['round_trip_efficiency']:.1%} round trip, "
        f"at most {battery.cycles:g} {'cycle' if battery.cycles == 1 else 'cycles'} a day"
    )
