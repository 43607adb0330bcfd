"""How times, numbers, ids and errors are written."""

import uuid
from datetime import UTC
from decimal import ROUND_HALF_UP, Decimal
from http import HTTPStatus

PRICE_STEP, VOLUME_STEP = Decimal("0.01"), Decimal("0.1")


class Refusal(Exception):
    def __init__(self, status, body):
        super().__init__(status, body)
        self.status, self.body = status, body


def problem(status, detail):
    title = next((each.phrase for each in HTTPStatus if each == status), "Error")
    return Refusal(status, {"title": title, "status": status, "detail": detail, "traceId": opaque(detail)})


def require(condition, message):
    """A broken trading rule is a 400 in the other error shape."""
    if not condition:
        raise Refusal(400, {"Message": message})


def opaque(*parts):
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(parts)))


def time_text(moment):
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def exact(number):
    return Decimal(str(number))


def rounded(number, step):
    return number.quantize(step, ROUND_HALF_UP)
