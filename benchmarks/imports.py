"""Importing SYNTHETIC files: how time and memory grow, and what a refusal costs. Times are CPU seconds."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from benchmarks.harness import Ratio, command
from bessbid.market.days import DAY, midnight
from bessbid.sources.files.limits import MAX_ROWS

_QUARTERS_A_YEAR = 35_040
_RUNS = 3  # the quickest counts, since start-up varies by as much as the small size takes
_MEASURE = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def tables() -> Iterator[Ratio]:
    """Starting up is measured with the smallest size and taken off, so that it cannot hide faster growth."""
    for name, write, tiny, small in (
        ("long table", _long_table, 96, _QUARTERS_A_YEAR),
        ("day in each row", _day_rows, 1, 365),
        ("OMIE folder", _omie_folder, 1, 120),
    ):
        base, once, tenfold = (min(_measured(write, size) for _ in range(_RUNS)) for size in (tiny, small, 10 * small))
        for n, (what, unit) in enumerate((("CPU time", "s"), ("memory", "MB"))):
            if name != "OMIE folder" or unit == "s":  # its memory hardly rises above that of starting up
                yield Ratio(
                    f"Import, {name}: {what} for ten times the size",
                    tenfold[n] - base[n],
                    once[n] - base[n],
                    13,
                    False,
                    unit,
                )
    year = _measured(_long_table, _QUARTERS_A_YEAR)[0]
    for name, write_large in (("40 million columns", _wide_header), ("too many rows", _too_many_rows)):
        yield Ratio(
            f"Refusing {name} / importing a year", _measured(write_large, 1, status=1)[0], year, 1.5, is_floor=False
        )


def _measured(write: Callable[[Path, int], None], size: int, status: int = 0) -> tuple[float, float]:
    """(CPU seconds, peak MB) of the command, into an empty store. The database server's own time is not counted."""
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, BESSBID_HOME=home):
        write(path := Path(home) / "data", size)
        command("init")
        line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "bessbid", "import", path, "--timezone", "UTC"]
        ended, seconds, peak = map(
            float, subprocess.run(list(map(str, line)), capture_output=True, check=True).stdout.split()
        )
    if ended != status:
        raise RuntimeError(f"The import ended with {ended:g}, and not with {status}.")
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def _long_table(path: Path, quarters: int) -> None:
    times = (datetime(2015, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * n) for n in range(quarters))
    rows = (f"{time:%d.%m.%Y};{time:%H:%M};France;{40_000 + n % 9973},25\n" for n, time in enumerate(times))
    path.write_text("Date;Time;Country;Load forecast (MW)\n" + "".join(rows))


def _day_rows(path: Path, days: int) -> None:
    rows = (f"{date(2015, 1, 1) + n * DAY}," + ",".join(str(40_000 + n + q) for q in range(96)) for n in range(days))
    path.write_text("\n".join(["Load forecast for France in MW", "Date," + ",".join(map(str, range(1, 97))), *rows]))


def _omie_folder(path: Path, days: int) -> None:
    path.mkdir()
    for day in (date(2021, 1, 1) + n * DAY for n in range(days)):
        hours = range(1, (midnight(day + DAY) - midnight(day)) // 3600 + 1)
        rows = "".join(f"{day:%Y;%m;%d};{hour};{50 + hour}.5;{51 + hour}.5;\n" for hour in hours)
        (path / f"marginalpdbc_{day:%Y%m%d}.1").write_text(f"MARGINALPDBC;\n{rows}*\n")


def _wide_header(path: Path, _: int) -> None:
    path.write_text("a," * 40_000_000)


def _too_many_rows(path: Path, _: int) -> None:
    path.write_text("timestamp,price\n" + "2024-01-01T00:00Z,50\n" * MAX_ROWS)
