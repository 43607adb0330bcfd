"""Users' own code, named as `package.module:name`."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bessbid.errors import UsageError

IMPORT_PATH = r"^[A-Za-z_][\w.]*:[A-Za-z_][\w.]*$"


def load_plugin(path: str) -> Any:
    try:
        return resolve_name(path)
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        raise UsageError(f"Cannot load {path} ({error}): install it, or add its folder to PYTHONPATH.") from None


def source_of(path: str) -> bytes:
    """The file of the plugin's module, so that an edit to it is noticed."""
    file = getattr(load_plugin(path.partition(":")[0]), "__file__", None)
    return Path(file).read_bytes() if file else b""
