"""What `doctor` and `clean` print."""

from collections.abc import Mapping
from typing import Any

from rich.table import Table

from bessbid.report.tables import SYNTHETIC, table

_MARKS = {"ok": "ok", "warning": "warning", "problem": "PROBLEM"}


def examination(found: Mapping[str, Any]) -> list[str | Table]:
    """The problems come again at the end, where the eye lands."""
    rows = [(_MARKS[each["state"]], each["check"], each["message"]) for each in found["checks"]]
    day, count = found["delivery_day"], len(found["warnings"])
    caveat = f", with {count} warning{'s' * (count > 1)}" if count else ""
    return [
        *([SYNTHETIC] if found["synthetic"] else []),
        table(("", "Check", "Finding"), rows, text_columns=3),
        f"Ready to bid for {day}{caveat}." if found["ready"] else f"NOT READY to bid for {day}. To mend:",
        *(f"{number}. {text}" for number, text in enumerate(found["problems"], 1)),
    ]


def cleaning(done: Mapping[str, Any]) -> list[str]:
    deleted, compressed = ("Would delete", "would compress") if done["dry_run"] else ("Deleted", "compressed")
    runs = f"Logs are kept from {done['runs_from']} on. No Airflow of bessbid's own is here, so no runs are cleaned."
    if done["runs"] is not None:
        runs = f"{deleted} {done['runs']:,} of Airflow's runs from before {done['runs_from']}."
    return [
        f"{deleted} {done['ensembles']:,} ensembles for days before {done['ensembles_from']}.",
        runs,
        f"{deleted} {done['log_files']:,} log files from before that, and {compressed} {done['rotated']}.",
    ]
