"""The member's account: its credentials, tokens and portfolios."""

import secrets
from base64 import b64encode
from dataclasses import dataclass, field
from datetime import timedelta

from tests.support.nordpool.auctions import AREAS
from tests.support.nordpool.wire import Refusal, opaque, problem

CREDENTIALS = {
    "NORDPOOL_USERNAME": "np-user-6d1f0b",
    "NORDPOOL_PASSWORD": "np-pa55word-93c7e4",
    "NORDPOOL_CLIENT_ID": "np-client-28ab57",
    "NORDPOOL_CLIENT_SECRET": "np-5ecret-f40d1c",
}
USERNAME = CREDENTIALS["NORDPOOL_USERNAME"]
_BASIC = b64encode("{NORDPOOL_CLIENT_ID}:{NORDPOOL_CLIENT_SECRET}".format(**CREDENTIALS).encode()).decode()


class Tokens:
    def __init__(self):
        self.issued, self.expiries = [], {}

    def issue(self, request, now, seconds):
        form = request.form
        checks = {
            "invalid_client": request.headers.get("Authorization") == f"Basic {_BASIC}",
            "unsupported_grant_type": form.get("grant_type") == "password",
            "invalid_scope": form.get("scope") == "auction_api",
            "invalid_grant": (form.get("username"), form.get("password"))
            == (USERNAME, CREDENTIALS["NORDPOOL_PASSWORD"]),
        }
        for error, passed in checks.items():
            if not passed:
                raise Refusal(400, {"error": error})
        token = f"np-t0ken-{secrets.token_hex(12)}"
        self.issued.append(token)
        self.expiries[token] = now + timedelta(seconds=seconds)
        return {"access_token": token, "expires_in": seconds, "token_type": "Bearer"}

    def check(self, request, now):
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme != "Bearer" or now >= self.expiries.get(token, now):
            raise problem(401, "The token is missing, unknown or expired")


@dataclass
class Portfolio:
    """The volume limits are signed as a curve's volumes are: `min_volume` is the largest sale."""

    permission: str
    areas: list = field(default_factory=lambda: list(AREAS))
    currency: str = "EUR"
    min_volume: float = -1000
    max_volume: float = 1000

    @property
    def writable(self):
        return str(self.permission).upper() == "WRITE"

    @property
    def readable(self):
        return str(self.permission).upper() in ("READ", "WRITE")

    def areas_in(self, auction):
        return [area for area in auction.areas if area in self.areas]

    def describe(self, name, auction):
        limits = {"curveMinVolumeLimit": float(self.min_volume), "curveMaxVolumeLimit": float(self.max_volume)}
        return {
            "name": name,
            "id": opaque(name),
            "currency": self.currency,
            "permission": self.permission,
            "areas": [
                {"code": area, "name": f"Area {area}", "eicCode": f"10Y{area.upper():-<13}", **limits}
                for area in self.areas_in(auction)
            ],
        }


def usual_portfolios():
    return {"Watched": Portfolio("READ"), "Other desk": Portfolio("write"), "Desk": Portfolio("Write")}
