"""Commands for doubtful data: set-aside, accept."""

from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json


@click.command("set-aside")
@options.zone
@click.option("--all", "everything", is_flag=True, help="Also the days that were accepted, or filled from elsewhere.")
@options.as_json
def set_aside(zone: str | None, everything: bool, as_json: bool) -> None:
    """List the days of market data that were not trusted, and why."""
    from bessbid.intake.review import listing
    from bessbid.store.connection import open_store

    with open_store() as db, db:
        found = listing(db, zone)
    rows = [row for row in found if everything or row["state"] == "open"]
    if as_json:
        show_json({"set_aside": rows})
        return
    notes = ["If a day is real, `bessbid accept ID` stores it."] if any(row["can_be_accepted"] for row in rows) else []
    if left_out := len(found) - len(rows):
        notes.append(f"{left_out} more were accepted, or filled from elsewhere: --all shows them.")
    show(_table(rows) if rows else "No day is waiting.", *notes)


@click.command()
@click.argument("ids", nargs=-1, required=True, type=click.IntRange(1, 2**62))
@options.as_json
def accept(ids: tuple[int, ...], as_json: bool) -> None:
    """Take days that were set aside as real, for models and settlement."""
    from bessbid.intake.review import accept as run
    from bessbid.steps.settle import settle_all
    from bessbid.store.connection import open_store

    with open_store() as db:
        rows = run(db, ids)
        settled = len(settle_all(db))
    show_json({"set_aside": rows, "settled": settled}) if as_json else show(
        _table(rows), f"{settled} decisions settled."
    )


def _table(rows: list[dict[str, Any]]) -> Any:
    from bessbid.report.tables import number, table

    cells = (
        (
            *(row["id"], row["zone"] or "-", row["series"], row["day"], row["source"], row["reason"], row["state"]),
            *(number(each(row["values"], default=None), ",.6g") for each in (min, max)),
        )
        for row in rows
    )
    return table(("Id", "Zone", "Series", "Day", "From", "The day", "State", "Lowest", "Highest"), cells, 7)


COMMANDS = (set_aside, accept)
