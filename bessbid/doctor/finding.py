"""What a check says."""

from dataclasses import dataclass
from typing import Literal

from bessbid.redaction import describe


@dataclass(frozen=True)
class Finding:
    """A `problem` would cost bids, or keep a failure from being seen. A `warning` may be meant, or costs profit."""

    state: Literal["ok", "warning", "problem"]
    message: str


def ok(message: str) -> Finding:
    return Finding("ok", message)


def warning(message: str) -> Finding:
    return Finding("warning", message)


def problem(message: str) -> Finding:
    return Finding("problem", message)


def sentence(error: BaseException) -> str:
    return f"{describe(error)}."
