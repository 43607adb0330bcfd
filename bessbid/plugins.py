"""Users' own code, named as `package.module:name`."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bessbid.errors import UsageError
from bessbid.redaction import describe, without_cause

IMPORT_PATH = r"^[A-Za-z_][\w.]*:[A-Za-z_][\w.]*$"


def load_plugin(path: str) -> Any:
    try:
        return resolve_name(path)
    except (Exception, SystemExit) as error:  # importing runs the user's code
        message = f"Cannot load {path} ({describe(error)}): install or mend it, or add its folder to PYTHONPATH."
        failure = without_cause(message, error, UsageError)
    raise failure


def source_of(path: str) -> bytes:
    """The file of the plugin's module, so that an edit to it is noticed."""
    file = getattr(load_plugin(path.partition(":")[0]), "__file__", None)
    return Path(file).read_bytes() if file else b""
