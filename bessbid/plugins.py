"""Users' own code, named as `package.module:name`."""

from pkgutil import resolve_name
from typing import Any

from bessbid.errors import UsageError

IMPORT_PATH = r"^[A-Za-z_][\w.]*:[A-Za-z_][\w.]*$"


def load_plugin(path: str) -> Any:
    try:
        return resolve_name(path)
    except (ImportError, AttributeError, ValueError) as error:
        raise UsageError(f"Cannot load {path} ({error}): install it, or add its folder to PYTHONPATH.") from None
