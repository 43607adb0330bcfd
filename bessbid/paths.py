"""Where bessbid keeps its files."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def home() -> Path:
    """The folder for the embedded database, Airflow's files and output."""
    return Path(os.environ.get("BESSBID_HOME") or "~/.bessbid").expanduser().resolve()


def bundled(name: str) -> Path:
    """`sql` or `dags`: inside the package when installed from a wheel, beside it in a checkout."""
    installed = _PACKAGE / "_bundled" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name
