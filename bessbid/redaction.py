"""Describing a failure without its secrets."""

import os
import re
import traceback

from bessbid.errors import BessbidError

_SECRET_NAME = re.compile(r"KEY|TOKEN|SECRET|PASSWORD|BESSBID_.*_URL|^NORDPOOL_|^AIRFLOW_CONN_")
_SHORTEST_VARIABLE, _SHORTEST_SECRET = 6, 3  # blanking anything shorter would garble ordinary words
_remembered: set[str] = set()


def keep_secret(*values: str) -> None:
    """Blank these too from now on: a secret that came from somewhere other than the environment."""
    _remembered.update(value for value in values if len(value) >= _SHORTEST_SECRET)


def redact(text: str) -> str:
    """Without URLs and the values of secret variables."""
    secrets = {
        value for name, value in os.environ.items() if _SECRET_NAME.search(name) and len(value) >= _SHORTEST_VARIABLE
    }
    for value in sorted(secrets | _remembered, key=len, reverse=True):
        text = text.replace(value, "***")
    return re.sub(r"\w+://\S+|(?<=url: )\S+", "***", text).replace(chr(0), "")


def quote(text: str) -> str:
    """Somebody else's words, fit for one line of a message."""
    return " ".join(redact(text).split())[:300].encode(errors="replace").decode()


def describe(error: BaseException) -> str:
    """Our own messages are written to be safe. Others are redacted."""
    if isinstance(error, BessbidError):
        return str(error).rstrip(".")
    return f"{type(error).__name__}: {quote(str(error))}".rstrip(": .")


def trace(error: BaseException) -> str:
    """Where it failed, for a log. The lines of code are left out, since a user's may hold a password."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = (f"  {frame.f_code.co_filename}, line {line}, in {frame.f_code.co_name}" for frame, line in frames)
    return "\n".join([describe(error), *lines, *getattr(error, "where", ())])


def without_cause(message: str, cause: BaseException, kind: type[BessbidError] = BessbidError) -> BessbidError:
    """An error to raise in place of one from a user's code. Raise it outside `except`, so that nothing is chained."""
    error = kind(message)
    error.where = tuple(trace(cause).split("\n")[1:])
    return error
