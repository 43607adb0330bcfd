"""Describing a failure without its secrets."""

import os
import re

from bessbid.errors import BessbidError

_SECRET_NAME = re.compile(r"KEY|TOKEN|SECRET|PASSWORD|BESSBID_.*_URL")


def describe(error: BaseException) -> str:
    """Our own messages are written to be safe. In others, URLs and the values of secret variables are blanked."""
    if isinstance(error, BessbidError):
        return str(error).rstrip(".")
    text = str(error)
    for name, value in os.environ.items():
        if _SECRET_NAME.search(name) and len(value) >= 6:
            text = text.replace(value, "***")
    text = re.sub(r"\w+://\S+|(?<=url: )\S+", "***", text)
    return f"{type(error).__name__}: {' '.join(text.replace(chr(0), '').split())[:300]}".rstrip(": .")
