"""The `bessbid` command."""

import atexit
import gc
import logging
import os
import sys
from typing import NoReturn

import click

from bessbid.cli import battery, data, orders, research, review, service, trading, upkeep
from bessbid.cli.help import Sectioned
from bessbid.errors import BessbidError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at the default of 700, importing the libraries sets off hundreds


@click.group(cls=Sectioned, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="bessbid")
@click.option("-v", "--verbose", is_flag=True, help="Say what each step does, on standard error.")
def cli(verbose: bool) -> None:
    """Bid batteries into Europe's day-ahead electricity auction.

    `bessbid COMMAND --help` says more.
    """
    logging.basicConfig(format="%(message)s", stream=sys.stderr)
    logging.getLogger("bessbid").setLevel(logging.INFO if verbose else logging.WARNING)


for _module in (data, review, trading, battery, orders, research, service, upkeep):
    for _command in _module.COMMANDS:
        cli.add_command(_command)


def main() -> NoReturn:
    """Exits with 0 on success, 1 on failure and 2 on wrong usage. A failure is one sentence."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # what is left at the end needs no search for cycles
    try:
        status = cli(standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        _fail(error.format_message(), 2)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except BessbidError as error:
        _fail(str(error), error.exit_status)
    except click.Abort:
        _fail("Interrupted.", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        _fail(f"Cannot use {error.filename or 'a file'}: {error.strerror or error}.", 1)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)
