"""What every script here needs, whichever code it runs under: a clock, the services, and the command line."""

import io
import os
import sys
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from bessbid import clock, paths
from bessbid.cli.main import main
from tests.support.market import made_up_market
from tests.support.services import Services

CODE = Path(os.environ["EXPECTED_CODE"]).resolve()
PACKAGES = ("bessbid", "forecasting", "operators")


def set_clock(moment):
    clock.now = lambda: moment


def cli(line, statuses=(0,)):
    """What the command prints."""
    with patch("sys.argv", ["bessbid", *line.split()]), redirect_stdout(io.StringIO()) as printed:
        try:
            main()
        except SystemExit as exit:
            assert exit.code in statuses, f"`bessbid {line}` ended with {exit.code}"
    return printed.getvalue()


@contextmanager
def market_services():
    with closing(Services()) as services, patch("bessbid.sources.rate_limit.sleep"):
        services.hold(made_up_market())
        with patch.dict(os.environ, services.environment()):
            yield


def check_origins():
    """Everything imported so far came from the expected code, and not from the installed checkout."""
    ours = [module for name, module in sys.modules.items() if name.split(".")[0] in (*PACKAGES, "tests")]
    places = [Path(module.__file__).resolve() for module in ours] + [paths.bundled("sql"), paths.bundled("dags")]
    strays = [place for place in places if not place.is_relative_to(CODE)]
    assert not strays, f"These are not from {CODE}: {strays[:3]}"


check_origins()
