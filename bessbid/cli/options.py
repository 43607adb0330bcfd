"""Options that several commands share."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import click

from bessbid.errors import UsageError
from bessbid.market.days import FIRST_DAY, LAST_DAY
from bessbid.market.series import parse_series
from bessbid.market.zones import parse_zone

if TYPE_CHECKING:
    from bessbid.settings import Asset

Decorator = Callable[[Any], Any]


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a day such as 2024-12-31.") from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(f"{day} is not between {FIRST_DAY} and {LAST_DAY}.")
    return day


def _limit(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text  # the settings accept `auto`, and name the field if it is anything else


def _timezone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise ValueError(f"{name!r} is not a time zone such as Europe/Berlin or UTC.") from None


def day_option(flag: str, name: str, help: str, required: bool = False) -> Decorator:
    return click.option(flag, name, type=_day, metavar="DAY", required=required, help=help)


def combined(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def day_range(required: bool) -> Decorator:
    return combined(
        day_option("--from", "first", "The first delivery day.", required),
        day_option("--to", "last", "The last delivery day, included.", required),
    )


zone = click.option("--zone", type=parse_zone, metavar="ZONE", help="The bidding zone, such as DE-LU, ES or PL.")
series = click.option("--series", type=parse_series, metavar="SERIES", help="A series, such as price or gas.")
files = click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
spelling = combined(
    click.option("--timezone", type=_timezone, metavar="TZ", help="The time zone of times that carry no offset."),
    click.option(
        "--date-order", type=click.Choice(["dmy", "mdy"]), help="Whether 01/02 has its day or its month first."
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option(
        "--doubled-hour",
        type=click.Choice(["summer-first", "winter-first", "skip"]),
        help="Which of October's two 02:00 rows comes first, if the rows are out of order.",
    ),
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
asset = click.option("--asset", metavar="NAME", help="A battery in bessbid.toml. Other options override its settings.")
draws = combined(
    click.option("--splits", type=int, help="Random splits of MS and MS-ave.  [default: 50]"),
    click.option("--seed", type=int, help="Seed of the splits.  [default: 0]"),
)
model = click.option("--model", help="arx, blend, or your own as package.module:name.  [default: arx]")
asset_settings = combined(
    asset,
    zone,
    model,
    click.option("--method", help="The ensemble: ms-ave, is, hs, hs-ave, qrm, qrm-ave or ms.  [default: ms-ave]"),
    draws,
    click.option("--information", help="What a simulated day may see: gate, early-auction or paper.  [default: gate]"),
    click.option("--cost", "cost_eur_mwh", type=float, help="EUR per MWh put through the battery.  [default: 0]"),
    click.option(
        "--max-loss-probability",
        type=_limit,
        metavar="Q",
        help="Stop if a loss is this likely, or auto.  [default: 0.4]",
    ),
    click.option("--max-import-mw", type=float, help="MW from the grid, at most.  [default: as exported]"),
    click.option("--max-export-mw", type=float, help="MW into the grid, at most.  [default: as imported]"),
    click.option("--round-trip-efficiency", type=float, help="From grid to grid, such as 0.88.  [default: 0.818]"),
    click.option(
        "--power", "power_mw", type=float, help="Instead: MW on the battery's side of the losses.  [default: 1]"
    ),
    click.option("--energy", "energy_mwh", type=float, help="MWh that the battery holds.  [default: 1]"),
    click.option("--cycles", type=float, help="Full cycles a day, at most.  [default: 1]"),
    click.option("--resolution", type=int, help="60 or 15 minutes.  [default: the market's on that day]"),
    click.option("--order", help="fixed, linked blocks with break-even limits, or exclusive groups.  [default: fixed]"),
    click.option(
        "--block-gaps/--no-block-gaps",
        default=None,
        help="Whether a block may skip intervals.  [default: only linked ones, and not at Nord Pool]",
    ),
    click.option("--max-pairs", type=int, help="Pairs of blocks without gaps, up to 3.  [default: one a cycle]"),
    click.option("--max-groups", type=int, help="Exclusive groups that the exchange allows.  [default: 3]"),
    click.option("--max-blocks", type=int, help="Blocks that it allows in a group.  [default: 15]"),
    click.option("--objective", help="paper, expected or cvar.  [default: paper]"),
)


def chosen_asset(asset: str | None = None, **options: Any) -> "Asset":
    """The configured battery, or one named after its zone, with the given options on top."""
    from bessbid.battery.nameplate import overlaid
    from bessbid.config import load_config
    from bessbid.settings import Asset, validated

    given = {name: value for name, value in options.items() if value is not None}
    if asset is None and "zone" not in given:
        raise UsageError("Say which battery: pass --zone or --asset.")
    base = {"name": given["zone"]} if asset is None else load_config().asset(asset).model_dump()
    if given.get("model") == "blend":
        base.pop("method", None)
    if given.get("zone", base.get("zone")) != base.get("zone"):
        base |= {"portfolio": None, "area": None}
    return validated(Asset, overlaid(base, given), "Invalid option")


def notes_on_size(options: Mapping[str, Any]) -> list[str]:
    """For a power without an energy, which is rarely what was meant."""
    has_power = any(options.get(name) not in (None, 1) for name in ("power_mw", "max_import_mw", "max_export_mw"))
    is_meant = options.get("asset") is not None or options.get("energy_mwh") is not None
    return ["Without --energy, the battery holds 1 MWh."] if has_power and not is_meant else []
