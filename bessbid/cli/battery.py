"""Commands about the battery itself: soc, limits."""

from datetime import date, datetime
from pathlib import Path

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json
from bessbid.errors import BessbidError, UsageError


def _fraction(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ValueError(f"{text!r} is not a fraction such as 0.42.") from None


def _moment(text: str) -> datetime:
    """A clock time alone is the last such one."""
    from bessbid import clock
    from bessbid.market.days import DAY, day_of
    from bessbid.sources.files.battery_files import read_moment

    today, is_clock_time = day_of(clock.now()), ":" in text[:3]
    spelt = (
        [f"{day} {text if text[2] == ':' else '0' + text}" for day in (today, today - DAY)]
        if is_clock_time and len(text) > 2
        else [text]
    )
    try:
        found = [read_moment(each, 0) for each in spelt]
    except BessbidError:
        raise ValueError(f"{text!r} is not a time such as 09:30 or 2027-03-01T09:30.") from None
    return next((each for each in found if each <= clock.now()), found[0])


@click.command(context_settings={"ignore_unknown_options": True})  # so that a negative fraction is refused as one
@click.argument("name")
@click.argument("fraction", type=_fraction, required=False)
@click.option(
    "--at",
    "moment",
    type=_moment,
    metavar="TIME",
    help="When it was measured, in Central European time unless it has an offset.  [default: now]",
)
@options.as_json
def soc(name: str, fraction: float | None, moment: datetime | None, as_json: bool) -> None:
    """Record a battery's state of charge, from 0 to 1, and show what tomorrow will start with."""
    from bessbid.config import load_config
    from bessbid.dispatch.findings import plan_findings
    from bessbid.dispatch.level import day_start
    from bessbid.market.days import DAY
    from bessbid.orders.survey import survey
    from bessbid.steps.job import tomorrow
    from bessbid.steps.measure import measure, real_battery
    from bessbid.store.connection import open_store

    config, day = load_config(), tomorrow()
    asset = real_battery(config, name)
    if fraction is None and moment is not None:
        raise UsageError("--at needs the fraction that was measured then.")
    with open_store() as db:
        measured = None if fraction is None else measure(db, asset, fraction, moment)
        with db:
            start = day_start(db, asset, day)
            found = [each for each in survey(db, config, day, [name])[name].findings if each.kind != "no_decision"]
            notes = [
                each.message
                for each in (*found, *plan_findings(db, config, day - DAY, name), *plan_findings(db, config, day, name))
            ]
    if as_json:
        about = {"soc": fraction, "measured_at": measured.measured_at if measured else None, "delivery_day": day}
        show_json(
            {
                "asset": name,
                **about,
                "start_soc": start.soc,
                "start_basis": start.basis,
                "start_note": start.note,
                "notes": notes,
            }
        )
    else:
        show(f"{name}, delivery day {day}. {start}", *notes)


@click.command()
@click.argument("name", required=False)
@options.day_option("--day", "day", "The delivery day.  [default: tomorrow]")
@click.option(
    "--file",
    "path",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="First enter this file's limits.",
)
@click.option("--clear", is_flag=True, help="First take back what files have set for that battery on that day.")
@options.as_json
def limits(name: str | None, day: date | None, path: Path | None, clear: bool, as_json: bool) -> None:
    """Check the batteries' limits, and show what is left to trade on a day."""
    from bessbid.config import load_config
    from bessbid.report import battery_tables
    from bessbid.steps import limits as step
    from bessbid.steps.battery_files import battery_file, import_battery_file
    from bessbid.steps.job import tomorrow
    from bessbid.steps.measure import real_battery
    from bessbid.store.connection import open_store

    config, day = load_config(needs_assets=True), day or tomorrow()
    assets = (
        list(config.assets.values())
        if name is None
        else []
        if clear and name not in config.assets
        else [real_battery(config, name)]
    )
    if clear and (name is None or path):
        raise UsageError("--clear needs a battery's name, and no --file.")
    if path and ((file := battery_file(path)) is None or file.table.kind != "limits"):
        raise BessbidError(
            f"{path.name} needs a header with asset, start and end, and a limit such as max_export_mw or fcr_mw."
        )
    with open_store() as db:
        notes = [message for _, message in import_battery_file(db, config, file)] if path and file else []
        notes += [f"The limits in {path.name} are entered."] if path and not as_json else []
        if clear and name:
            had_any = step.clear_limits(db, name, day)
            notes.append(
                f"{name}'s limits from files no longer hold on {day}."
                if had_any
                else f"No file limits {name} on {day}."
            )
        with db:
            found = [step.overview(db, asset, day) for asset in assets]
            notes += [text for asset in assets for text in step.coming_conflicts(db, asset, 366)]
    show_json({"batteries": found, "notes": notes}) if as_json else show(*battery_tables.limits(found, notes))


COMMANDS = (soc, limits)
