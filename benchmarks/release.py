"""Real batteries: whole backtest processes against those of the first release, which is taken from git."""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from itertools import count
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.harness import Ratio, command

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
"""
_CASES = (
    ("2025, 7.3 MW / 15.9 MWh at 93% and 94%", "lossy", "2025-01-01", 2),
    ("October to December 2025, 10 MW / 20 MWh under cvar", "cautious", "2025-10-01", 5),
)
_REPEATS = 3


def real_batteries(data: Path) -> Iterator[Ratio]:
    """Each version has a store of its own, and its compiled code cached. Their runs take turns."""
    with tempfile.TemporaryDirectory() as folder:
        root, seeds = Path(folder), count(1)
        (root / "bessbid.toml").write_text(_BATTERIES)
        archive = subprocess.run(
            ["git", "archive", "--format=zip", RELEASE], cwd=_CHECKOUT, stdout=subprocess.PIPE, check=True
        )
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(root / RELEASE)
        versions = (root / RELEASE, _CHECKOUT)

        def backtest(code: Path, asset: str, first: str, last: str = "2025-12-31") -> float:
            with _running(code, root):
                return command(
                    "backtest", "--asset", asset, "--from", first, "--to", last, "--json", "--seed", next(seeds)
                )[0]

        for code in versions:
            with _running(code, root):
                command("import", *sorted(data.glob("*.csv")))
            for _, asset, *_ in _CASES:
                backtest(code, asset, "2025-09-28", "2025-10-05")
        for name, asset, first, target in _CASES:
            old, new = zip(*([backtest(code, asset, first) for code in versions] for _ in range(_REPEATS)), strict=True)
            yield Ratio(f"{name}: release {RELEASE} / now", median(old), median(new), target)


@contextmanager
def _running(code: Path, root: Path) -> Iterator[None]:
    """`python -m` takes the package from the current folder."""
    settings = {"BESSBID_HOME": str(root / f"home-{code.name}"), "BESSBID_CONFIG": str(root / "bessbid.toml")}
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
