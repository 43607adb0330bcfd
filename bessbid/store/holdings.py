"""What each channel holds of a battery's day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from bessbid.store.connection import Connection, insert, query
from bessbid.store.operations import save_delivery

ChannelName = Literal["files", "webhook", "adapter", "nordpool"]


@dataclass(frozen=True)
class Place:
    """Where orders go.

    Nord Pool's address is `system/portfolio/area`, an adapter's its import path, and that of files their stem if it is
    unusual. A webhook has none, since its URL may hold a secret.
    """

    channel: ChannelName
    address: str = ""

    @classmethod
    def at_nord_pool(cls, system: str, portfolio: str, area: str) -> "Place":
        return cls("nordpool", f"{system}/{portfolio}/{area}")

    @property
    def is_exchange(self) -> bool:
        return self.channel == "nordpool"

    @property
    def system(self) -> str:
        return self.address.partition("/")[0]

    @property
    def portfolio(self) -> str:
        return self.address.partition("/")[2].rpartition("/")[0]

    @property
    def area(self) -> str:
        return self.address.rpartition("/")[2]

    def __str__(self) -> str:
        return f"nordpool {self.address}" if self.is_exchange else self.channel


@dataclass(frozen=True)
class Holding:
    """`decision_id` is the last revision known to be there. Unless `sure`, one of `maybe_ids` may have replaced it.

    `in_use` is false once the battery's orders go elsewhere. `altered` says that somebody else changed the order.
    """

    place: Place
    in_use: bool = True
    decision_id: int | None = None
    sure: bool = True
    maybe_ids: tuple[int, ...] = ()
    order_ids: tuple[str, ...] = ()
    altered: bool = False
    failure: str | None = None

    def has(self, decision_id: int | None) -> bool:
        return self.sure and self.decision_id == decision_id


def load_holdings(db: Connection, day: date) -> dict[str, list[Holding]]:
    """By battery."""
    found = defaultdict(list)
    for row in query(db, "SELECT * FROM holdings WHERE delivery_day = %s", (day,)):
        plain = {name: row[name] for name in ("in_use", "decision_id", "sure", "altered", "failure")}
        plain |= {name: tuple(row[name]) for name in ("maybe_ids", "order_ids")}
        found[row["asset"]].append(Holding(Place(row["channel"], row["address"]), **plain))
    return dict(found)


def save_holding(db: Connection, asset: str, day: date, holding: Holding, now: datetime) -> None:
    row = {name: list(value) if isinstance(value, tuple) else value for name, value in vars(holding).items()}
    row |= vars(row.pop("place"))
    insert(db, "holding_changes", [{"asset": asset, "delivery_day": day, **row, "recorded_at": now}])
    if holding.sure and holding.decision_id is not None:
        save_delivery(db, holding.decision_id, holding.place.channel, now)


def installation_mark(db: Connection) -> str:
    return str(query(db, "SELECT mark FROM installation")[0]["mark"])
