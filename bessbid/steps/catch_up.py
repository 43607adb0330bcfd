"""Account for the days that passed while the service was down."""

from datetime import date

from bessbid import clock
from bessbid.market.days import DAY, days_from
from bessbid.settings import Asset
from bessbid.steps.bid import record_decision, work_out
from bessbid.steps.forecast import make_forecast
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection
from bessbid.store.operations import decided_days

MAX_DAYS_A_RUN = 60


def catch_up(db: Connection, asset: Asset, day: date) -> list[date]:
    """Each day before `day` without a decision, since the battery's first, gets two ledger rows.

    One is `late` and earns nothing, which is what happened. The other is simulated, and shows what was forgone.
    """
    with db:
        decided = decided_days(db, asset.name)
    missed = [each for each in days_from(min(decided, default=day), day - DAY) if each not in decided][-MAX_DAYS_A_RUN:]
    if missed:
        message = f"{asset.name} missed {len(missed)} days from {missed[0]} to {missed[-1]}, now booked as late."
        with db:
            raise_alert(db, day, "late", message, clock.now())
    for each in missed:
        forecast_id = make_forecast(db, asset.forecast_settings, each, simulated=True)
        record_decision(db, asset, each, True, work_out(db, [asset], forecast_id)[asset], forecast_id)
        record_decision(db, asset, each, False, None, None)
    return missed
