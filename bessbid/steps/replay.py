"""The history for a range of past days: what a backtest, the study and sizing start from."""

from collections.abc import Sequence
from datetime import date

from bessbid.battery.entry import check_limits
from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import DAY
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.settings import Asset
from bessbid.store.connection import Connection
from bessbid.store.observations import load_history, stored_days
from bessbid.trading.model_inputs import history_days, require_history, require_resolution


def load_range(db: Connection, assets: Sequence[Asset], first: date, last: date) -> History:
    """The history for simulating these days, which must lie within the stored prices."""
    if first > last:
        raise UsageError(f"The range ends on {last}, before it starts on {first}: swap the two days.")
    for asset in assets:
        check_limits(asset, asset.minutes, f"{asset.name} with {asset.energy_mwh:g} MWh: ", first, last)
    settings = assets[0].forecast_settings
    require_resolution(settings, last)
    with db:
        span = stored_days(db, settings.zone, PRICE)
        if span is None:
            raise BessbidError(f"There is no {settings.zone} price history: add it with `bessbid import` or `ingest`.")
        if last > span[1]:
            raise BessbidError(f"{settings.zone} price history ends on {span[1]}: end the range there, or add prices.")
        history = load_history(db, settings.zone, first - max(map(history_days, assets)) * DAY, last)
    require_history(history, settings, View.simulated(first, settings.information))
    return history
