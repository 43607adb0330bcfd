"""The machine: its variables, its disk and its clock."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import get_args

from bessbid import cache, paths
from bessbid.config import Config, SourceName
from bessbid.dispatch.publish import own_url_variable
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.errors import UsageError
from bessbid.parallel import thread_count

LEAST_FREE_MB, SAFE_FREE_MB = 200, 2000
MOST_CLOCK_SECONDS, SAFE_CLOCK_SECONDS = 60, 10
_WITH_URLS = (
    *get_args(SourceName),
    "nordpool",
    "nordpool-token",
    "database",
    "webhook",
    "alert",
    "heartbeat",
    "dispatch",
)
VARIABLES = (
    *("BESSBID_HOME", "BESSBID_CONFIG", "BESSBID_CACHE_MB", "BESSBID_THREADS"),
    *(f"BESSBID_{name.upper().replace('-', '_')}_URL" for name in _WITH_URLS),
)
_NOT_OURS = ("BESSBID_DB_PASSWORD", "BESSBID_CONFIG_DIR", "BESSBID_ENV_FILE", "BESSBID_TEST_DATA")  # Compose's, tests'
_WRITTEN_FOLDERS = ("", "bids", "dispatch", "inbox", "rate-limits")


def variables(config: Config) -> Iterator[Finding]:
    try:
        thread_count()
    except UsageError as error:
        yield problem(sentence(error))
    if complaint := cache.complaint():
        yield warning(complaint)
    known = [*VARIABLES, *map(own_url_variable, config.assets)]
    for name in sorted(name for name in os.environ.keys() - {*known, *_NOT_OURS} if name.startswith("BESSBID_")):
        cure = "".join(f": did you mean {each}?" for each in get_close_matches(name, known, 1, 0.75))
        yield warning(f"{name} is set, but nothing reads it{cure or '.'}")


def mounted_alone(path: Path, mounts: Path = Path("/proc/self/mountinfo")) -> Iterator[Finding]:
    """A container goes on seeing such a file after an editor has put a new one in its place."""
    lines = mounts.read_text(errors="replace").splitlines() if mounts.exists() else []
    if str(path).replace(" ", "\\040") in (line.split()[4] for line in lines):
        yield warning(f"{path} is mounted as a single file, so an edit that replaces it is ignored: mount its folder.")


def disk() -> Iterator[Finding]:
    home = paths.home()
    for folder in (home / name for name in _WRITTEN_FOLDERS):
        try:
            tempfile.TemporaryFile(dir=_nearest(folder)).close()
        except OSError as error:
            yield problem(f"Cannot write to {folder} ({error.strerror}): mend that, or set BESSBID_HOME.")
            return
    free_mb = shutil.disk_usage(_nearest(home)).free // 10**6
    if free_mb >= SAFE_FREE_MB:
        yield ok(f"{free_mb / 1000:,.1f} GB are free for {home}.")
    else:
        message = f"Only {free_mb:,} MB of disk are free for {home}: make room, or run `bessbid clean`."
        yield problem(message) if free_mb < LEAST_FREE_MB else warning(message)


def _nearest(folder: Path) -> Path:
    """That exists."""
    return next(each for each in (folder, *folder.parents) if os.path.lexists(each))


def machine_clock(offsets: Mapping[str, float]) -> Iterator[Finding]:
    """Judged by the service that agrees best, since any one of them may be wrong itself."""
    if not offsets:
        yield warning("No service told the time, so the clock is unchecked. The gate is judged by it.")
        return
    title, ahead = min(offsets.items(), key=lambda item: abs(item[1]))
    if abs(ahead) <= SAFE_CLOCK_SECONDS:
        yield ok(f"It is within {SAFE_CLOCK_SECONDS} s of {title}.")
        return
    message = (
        f"The clock is {abs(ahead):,.0f} s {'ahead of' if ahead > 0 else 'behind'} {title}, "
        "and the gate is judged by it: turn on time synchronisation."
    )
    yield problem(message) if abs(ahead) > MOST_CLOCK_SECONDS else warning(message)
