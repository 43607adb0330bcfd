"""The base of all settings, and how a user's values are refused."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from bessbid.errors import UsageError


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True, validate_default=True)


SettingsT = TypeVar("SettingsT", bound=Settings)


def validated(kind: type[SettingsT], values: Mapping[str, Any], where: str) -> SettingsT:
    """Build settings from a user's values, or refuse them by the field's name."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        field = ".".join(str(part) for part in problem["loc"])
        message = "no such setting" if problem["type"] == "extra_forbidden" else problem["msg"]
        message = message.removeprefix("Value error, ")
        raise UsageError(f"{where}: {field + ': ' if field else ''}{message[0].lower()}{message[1:]}.") from None


def not_a_number(example: str) -> BeforeValidator:
    """For a time or a moment, where pydantic would take a number for a count of seconds."""

    def check(value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and re.fullmatch(r"[\s+-]*[\d.]+\s*", value)):
            raise ValueError(f"{value} is a number: write it like {example}")
        return value

    return BeforeValidator(check)
