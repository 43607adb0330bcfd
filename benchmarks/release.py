"""Whole backtest processes against those of the first release, which is taken from git."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from itertools import product
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.harness import Ratio, backtest_seconds, command

RELEASE = "5099a63"
_CHECKOUT = Path(__file__).resolve().parents[1]
_BATTERIES = """
[assets.lossy]
zone = "DE-LU"
power_mw = 7.3
energy_mwh = 15.9
cycles = 2
charge_efficiency = 0.93
discharge_efficiency = 0.94
min_soc = 0.07

[assets.cautious]
zone = "DE-LU"
power_mw = 10
energy_mwh = 20
cycles = 2
objective = "cvar"

[assets.blend]
zone = "DE-LU"
model = "blend"

[assets.other]
zone = "DE-LU"
model = "blend"
power_mw = 10
energy_mwh = 20
cycles = 2
"""
_CASES = (
    ("2025, 7.3 MW / 15.9 MWh at 93% and 94%", "lossy", "2025-01-01", 2),
    ("October to December 2025, 10 MW / 20 MWh under cvar", "cautious", "2025-10-01", 5),
)
_REPEATS = 3


def real_batteries(data: Path) -> Iterator[Ratio]:
    with _versions(data) as (root, versions):
        for code, (_, asset, *_) in product(versions, _CASES):
            _backtest(code, root, asset, "2025-09-28", "2025-10-05")  # compiles
        for name, asset, first, target in _CASES:
            rounds = [[_backtest(code, root, asset, first) for code in versions] for _ in range(_REPEATS)]
            old, new = map(median, zip(*rounds, strict=True))
            yield Ratio(f"{name}: release {RELEASE} / now", old, new, target)


def blend_year(data: Path) -> Iterator[Ratio]:
    """Each round starts with nothing kept."""
    with _versions(data) as (root, versions):
        for code, asset in product(versions, ("blend", "other")):
            _backtest(code, root, asset, "2023-06-01", "2023-06-03")  # compiles
        rounds = []
        for _ in range(_REPEATS):
            shutil.rmtree(_home(_CHECKOUT, root) / "cache")
            runs = product(("blend", "other"), versions)
            rounds.append([_backtest(code, root, asset, "2024-01-01", "2024-12-31") for asset, code in runs])
        old, new, old_again, new_again = map(median, zip(*rounds, strict=True))
        yield Ratio(f"2024 with blend: release {RELEASE} / now", old, new, 3)
        yield Ratio(f"The same year for another battery: release {RELEASE} / now", old_again, new_again, 8)


@contextmanager
def _versions(data: Path) -> Iterator[tuple[Path, tuple[Path, Path]]]:
    """A scratch folder, and the release's code and today's. Each has a store of its own, and their runs take turns."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "bessbid.toml").write_text(_BATTERIES)
        archive = subprocess.run(
            ["git", "archive", "--format=zip", RELEASE], cwd=_CHECKOUT, stdout=subprocess.PIPE, check=True
        )
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(root / RELEASE)
        versions = (root / RELEASE, _CHECKOUT)
        for code in versions:
            with _running(code, root):
                command("import", *sorted(data.glob("*.csv")))
        yield root, versions


def _backtest(code: Path, root: Path, asset: str, first: str, last: str = "2025-12-31") -> float:
    with _running(code, root):
        return backtest_seconds(first, last, "--asset", asset, repeats=1)


def _home(code: Path, root: Path) -> Path:
    return root / f"home-{code.name}"


@contextmanager
def _running(code: Path, root: Path) -> Iterator[None]:
    """`python -m` takes the package from the current folder."""
    settings = {"BESSBID_HOME": str(_home(code, root)), "BESSBID_CONFIG": str(root / "bessbid.toml")}
    with chdir(code), patch.dict(os.environ, settings):
        where = subprocess.run(
            [sys.executable, "-c", "import bessbid; print(bessbid.__file__)"],
            capture_output=True,
            text=True,
            check=True,
        )
        if not Path(where.stdout.strip()).resolve().is_relative_to(code.resolve()):
            raise RuntimeError(f"{code} would run the code in {where.stdout.strip()}")
        yield
