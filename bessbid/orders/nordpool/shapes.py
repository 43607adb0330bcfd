"""The parts of Nord Pool's replies that bessbid reads. Names match in any letter case, and null stands for absent."""

from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator, AliasGenerator, BaseModel, ConfigDict, Field, TypeAdapter, model_validator

Time = Annotated[datetime, AfterValidator(lambda at: at.astimezone(UTC) if at.tzinfo else at.replace(tzinfo=UTC))]
Word = Annotated[str, AfterValidator(str.lower)]
Number = Annotated[Decimal, Field(gt=-(10**7), lt=10**7), AfterValidator(lambda number: round(number, 4))]


@lru_cache(maxsize=256)
def _bare(name: str) -> str:
    return name.replace("_", "").lower()


class Shape(BaseModel):
    model_config = ConfigDict(
        frozen=True, alias_generator=AliasGenerator(validation_alias=_bare), coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _in_any_case(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {_bare(name): value for name, value in values.items() if value is not None}


class Token(Shape):
    access_token: str = Field(pattern=r"^[!-~]+$", repr=False)
    expires_in: float = Field(default=300, ge=0, le=10**9)


class Contract(Shape):
    id: str
    delivery_start: Time
    delivery_end: Time


class AreaContracts(Shape):
    area_code: str
    contracts: list[Contract] = []


class Currency(Shape):
    currency_code: str
    min_price: Number
    max_price: Number


class Area(Shape):
    code: str
    curve_min_volume_limit: Number | None = None
    curve_max_volume_limit: Number | None = None


class Portfolio(Shape):
    name: str
    currency: str = "EUR"
    permission: Word = "none"
    areas: list[Area] = []


class ListedAuction(Shape):
    id: str
    state: Word = ""
    close_for_bidding: Time
    delivery_start: Time
    delivery_end: Time


class Auction(ListedAuction):
    currencies: list[Currency] = []
    portfolios: list[Portfolio] = []
    contracts: list[AreaContracts] = []


class Point(Shape):
    price: Number
    volume: Number


class Curve(Shape):
    contract_id: str
    curve_points: list[Point] = []


class Period(Shape):
    contract_id: str
    volume: Number


class Block(Shape):
    name: str
    price: Number
    minimum_acceptance_ratio: Number = Decimal(1)
    linked_to: str = ""
    exclusive_group: str = ""
    is_spread_block: bool = False
    periods: list[Period] = []
    state: Word = ""


class Order(Shape):
    order_id: str
    portfolio: str
    area_code: str
    comment: str = ""
    state: Word = ""
    curves: list[Curve] = []
    blocks: list[Block] = []

    @property
    def live_curves(self) -> list[Curve]:
        return [] if self.state == "cancelled" else self.curves

    @property
    def live_blocks(self) -> list[Block]:
        return [block for block in self.blocks if "cancelled" not in (self.state, block.state)]


class Orders(Shape):
    curve_orders: list[Order] = []
    block_lists: list[Order] = []

    @model_validator(mode="before")
    @classmethod
    def _is_no_other_object(cls, values: Any) -> Any:
        """Taking some other reply for an empty book would lead to orders being placed twice."""
        if isinstance(values, dict) and values and not {"curveorders", "blocklists"} & set(map(_bare, values)):
            raise ValueError("not a list of orders")
        return values


class Trade(Shape):
    trade_id: str = ""
    delivery_start: Time
    delivery_end: Time
    volume: Number
    price: Number | None = None
    side: Word
    status: Word = ""


class Result(Shape):
    order_id: str
    trades: list[Trade] = []


class Price(Shape):
    currency_code: str
    market_price: Number | None = None
    status: Word = "final"


class AreaPrices(Shape):
    area_code: str
    prices: list[Price] = []


class ContractPrices(Shape):
    delivery_start: Time
    delivery_end: Time
    areas: list[AreaPrices] = []


class Prices(Shape):
    contracts: list[ContractPrices] = []


AUCTIONS, AUCTION, ORDERS = TypeAdapter(list[ListedAuction]), TypeAdapter(Auction), TypeAdapter(Orders)
RESULTS = TypeAdapter(list[Result])
PRICES: TypeAdapter[Prices | list[Prices]] = TypeAdapter(Prices | list[Prices])
