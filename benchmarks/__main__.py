"""Run the benchmarks in a store of their own. Exits with 1 if a target is missed."""

import os
import platform
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click

from benchmarks import disk, features, fits, fleet, imports, release, report
from benchmarks.harness import Ratio, command
from bessbid.local.demo import forget_the_users_settings

BENCHMARKS: dict[str, Callable[[], Iterator[Ratio]]] = {
    "ensembles": fits.ensembles,
    "scaling": fits.scaling,
    "study": fits.study,
    "blend": features.blend,
    "blend-memory": features.blend_memory,
    "two-cycles": features.two_cycles,
    "exclusive": features.exclusive,
    "import": features.importing,
    "tables": imports.tables,
    "report": report.report,
    "fleet": fleet.fleet,
    "disk": disk.disk,
}
AGAINST_THE_RELEASE = {"real-batteries": release.real_batteries, "blend-year": release.blend_year}


@click.command(help=__doc__)
@click.option(
    "--data",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Real tidy market files: DE-LU from 2019 to 2025, and the fuels.",
)
@click.argument("names", nargs=-1, type=click.Choice([*BENCHMARKS, *AGAINST_THE_RELEASE]))
def main(data: Path, names: tuple[str, ...]) -> None:
    if not (files := sorted(data.glob("*.csv"))):
        raise click.BadParameter(f"{data} holds no CSV files: name the folder of market data.", param_hint="--data")
    forget_the_users_settings()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    met, benchmarks = (
        True,
        BENCHMARKS | {name: partial(run, data.resolve()) for name, run in AGAINST_THE_RELEASE.items()},
    )
    with tempfile.TemporaryDirectory() as home:
        os.environ["BESSBID_HOME"] = home
        command("import", *files)
        command("bid", "--zone", "DE-LU", "--day", "2024-01-01")  # compiles
        for name in names or benchmarks:
            for ratio in benchmarks[name]():
                print(ratio, flush=True)
                met &= ratio.met
    raise SystemExit(0 if met else 1)


main()
