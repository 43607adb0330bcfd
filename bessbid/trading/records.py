"""The records that pass from step to step and into the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any, Literal

from bessbid.battery.steering import midnight_soc
from bessbid.market.history import View
from bessbid.market.limits import VOLUME_STEP_MW
from bessbid.settings import Asset, ForecastSettings
from forecasting.arrays import FloatArray

Mode = Literal["live", "shadow", "late", "simulated"]
Outcome = Literal["trade", "stop", "late"]
Cause = Literal[
    "within_risk", "loss_too_likely", "nothing_pays", "no_forecast", "paused", "gate_closed", "withdrawn",
    "failed_check", "restoring",
]  # fmt: skip
Basis = Literal["assumed", "given", "idle", "bids", "fills", "measurement"]


@dataclass(frozen=True)
class Start:
    """The state of charge at a day's first midnight, and how it is known. `note` says that in words.

    A real day's `trail` has the charge at some earlier moments, in Unix seconds, as then known. Late news of a day is
    worked in from there.
    """

    soc: float
    basis: Basis
    note: str
    trail: tuple[tuple[float, float], ...] = ()

    @classmethod
    def assumed(cls, asset: Asset, day: date) -> "Start":
        return cls(midnight_soc(asset, day, asset.minutes(day)), "assumed", "assumed, as no earlier day is known")

    @classmethod
    def carried(cls, soc: float, basis: Literal["idle", "bids", "fills"]) -> "Start":
        how = "with nothing traded" if basis == "idle" else f"by its {basis}"
        return cls(soc, basis, f"where the day before ends, {how}")

    def __str__(self) -> str:
        return f"The day starts at {self.soc:.1%} of charge: {self.note}."


@dataclass(frozen=True)
class Forecast:
    """A forecast and all that is needed to make it again. Its ensemble travels beside it.

    `quantiles` is (real interval, scores.LEVELS). It is None if no forecast could be made, and `failure` says why.
    """

    settings: ForecastSettings
    view: View
    last_batch: int
    missing_inputs: tuple[str, ...] = ()
    quantiles: FloatArray | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Bid:
    """One of the market's intervals, at the grid."""

    start: datetime
    end: datetime
    side: Literal["buy", "sell"]
    volume_mw: Decimal
    limit_eur_mwh: Decimal

    @property
    def net_mwh(self) -> Decimal:
        """Positive for a sale."""
        seconds = int(self.end.timestamp() - self.start.timestamp())
        return (self.volume_mw if self.side == "sell" else -self.volume_mw) * seconds / 3600


@dataclass(frozen=True)
class Block:
    """Orders of 0.1 MW in the market's intervals from `start` on. `chance` is that of being the best."""

    start: datetime
    minutes: int
    steps: tuple[int, ...]
    chance: float


@dataclass(frozen=True)
class Group:
    """Blocks of one energy, the likeliest first, of which the auction takes the best."""

    side: Literal["buy", "sell"]
    limit_eur_mwh: Decimal
    blocks: tuple[Block, ...]

    def bids(self, block: Block) -> tuple[Bid, ...]:
        length, first = timedelta(minutes=block.minutes), block.start.astimezone(UTC)
        return tuple(
            Bid(first + n * length, first + (n + 1) * length, self.side, steps * VOLUME_STEP_MW, self.limit_eur_mwh)
            for n, steps in enumerate(block.steps)
            if steps
        )

    @cached_property
    def alternatives(self) -> tuple[tuple[Bid, ...], ...]:
        return tuple(map(self.bids, self.blocks))


@dataclass(frozen=True)
class Decision:
    """On a stop, the probability and the expected profit are those of the schedule that was turned down.

    `pair_numbers` gives each bid's pair, counted from 1 in time order, if the battery `splits_into_pairs`.
    `track_record_days` is set if an `auto` stop rule had time for only that many of the days before.
    On a day that it `must_trade`, idling would break a limit or miss the aim, so its orders are never linked.
    `breach` says which limit even these bids cannot keep.
    With `groups`, the `bids` are only the fixed orders beside them. An `exclusive` battery also notes what it would
    have bid `if_fixed`: MW in each interval of its schedule, positive to sell.
    """

    asset: Asset
    day: date
    outcome: Outcome
    cause: Cause
    reason: str
    loss_probability: float | None = None
    expected_profit_eur: float | None = None
    bids: tuple[Bid, ...] = ()
    cost_eur: float = 0.0
    pair_numbers: tuple[int, ...] = ()
    track_record_days: int | None = None
    start: Start | None = None
    must_trade: bool = False
    breach: str | None = None
    groups: tuple[Group, ...] = ()
    if_fixed: tuple[float, ...] | None = None

    @property
    def order(self) -> Literal["fixed", "linked", "exclusive"]:
        if self.groups:
            return "exclusive"
        return "linked" if self.asset.order == "linked" and not self.must_trade else "fixed"

    @property
    def has_orders(self) -> bool:
        return bool(self.bids or self.groups)

    @property
    def likeliest_bids(self) -> tuple[Bid, ...]:
        """With the likeliest block of each group."""
        return self.bids_with([1] * len(self.groups))

    def bids_with(self, blocks: Sequence[int]) -> tuple[Bid, ...]:
        """With that block of each group, counted from 1, in the order of time."""
        chosen = (group.bids(group.blocks[n - 1]) for group, n in zip(self.groups, blocks, strict=True))
        return tuple(sorted(chain(self.bids, *chosen), key=lambda bid: bid.start.timestamp()))

    @property
    def start_soc(self) -> float:
        """As on record, or else as assumed."""
        return (self.start or Start.assumed(self.asset, self.day)).soc

    @property
    def pairs(self) -> tuple[tuple[Bid, ...], ...]:
        """The bids that are accepted or rejected together: a buy block tied to a sell block. Fixed orders have none."""
        if self.order != "linked":
            return ()
        numbered = list(zip(self.pair_numbers or [1] * len(self.bids), self.bids, strict=True))
        return tuple(tuple(bid for n, bid in numbered if n == number) for number in sorted({n for n, _ in numbered}))


@dataclass(frozen=True)
class Settlement:
    """A decision's result. The scores are means over the day's intervals, and None without a forecast.

    `accepted_pairs` are the numbers of the pairs that were in the money, if the decision has `pair_numbers`.
    It is `provisional` if the prices are coarser than the schedule. `end_soc` is where the accepted bids leave the
    battery. The Oracle on the market's own intervals is given for a battery with `resolution = 60`.
    `accepted_blocks` has the best block of each group, and `block_shortfalls_eur` how much less each block of each
    group would have earned.
    """

    executed: bool
    profit_eur: Decimal
    oracle_profit_eur: Decimal
    price_batch: int
    crps: float | None = None
    picp_95: float | None = None
    mae: float | None = None
    accepted_pairs: list[int] | None = None
    provisional: bool = False
    end_soc: float | None = None
    quarter_hour_oracle_profit_eur: Decimal | None = None
    accepted_blocks: list[int] | None = None
    block_shortfalls_eur: list[float] | None = None
    profit_if_picked_at_random_eur: Decimal | None = None
    profit_with_fixed_orders_eur: Decimal | None = None


def groups_document(groups: Sequence[Group]) -> list[dict[str, Any]]:
    """As in JSON. Names are unique within the day."""
    return [
        {
            "name": f"{group.side}-{number}",
            "side": group.side,
            "blocks": [
                {
                    "name": f"{group.side}-{number}-{n}",
                    "limit_eur_mwh": group.limit_eur_mwh,
                    "chance": block.chance,
                    "periods": [{"start": bid.start, "end": bid.end, "volume_mw": bid.volume_mw} for bid in bids],
                }
                for n, (block, bids) in enumerate(zip(group.blocks, group.alternatives, strict=True), 1)
            ],
        }
        for number, group in enumerate(groups, 1)
    ]


def money(amount: Decimal | float) -> Decimal:
    """Finer than a cent, because rounding each day would shift a year's total."""
    return Decimal(amount).quantize(Decimal("0.000001"))
