"""The member's credentials."""

import os
from base64 import b64encode
from dataclasses import dataclass
from urllib.parse import quote_plus

from bessbid.redaction import keep_secret

VARIABLES = ("NORDPOOL_USERNAME", "NORDPOOL_PASSWORD", "NORDPOOL_CLIENT_ID", "NORDPOOL_CLIENT_SECRET")


@dataclass(frozen=True, repr=False)
class Login:
    username: str
    password: str
    client_id: str
    client_secret: str

    def __post_init__(self) -> None:
        keep_secret(*vars(self).values(), *map(quote_plus, vars(self).values()), self.basic)

    @classmethod
    def from_environment(cls) -> "Login":
        return cls(*(os.environ.get(name, "") for name in VARIABLES))

    @property
    def basic(self) -> str:
        return b64encode(f"{self.client_id}:{self.client_secret}".encode()).decode()

    @property
    def missing(self) -> list[str]:
        return [name for name, value in zip(VARIABLES, vars(self).values(), strict=True) if not value]
