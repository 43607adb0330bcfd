"""What commands print."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import click


def show(*parts: Any) -> None:
    """Text and tables. Text is never read as markup, since it may be a user's."""
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    for part in parts:
        console.print(part)


def warn(texts: list[str]) -> None:
    for text in texts:
        click.echo(text, err=True)


def show_json(content: dict[str, Any]) -> None:
    from bessbid.report.documents import plain

    click.echo(json.dumps(content, default=plain, allow_nan=False, indent=2))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error, and only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


@contextmanager
def output_to_standard_error() -> Iterator[None]:
    """For users' code, which may print, or start a program that does."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
