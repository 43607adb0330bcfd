"""Make a stored decision again from its settings, its cutoff and the data as it then stood."""

from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, load_decision
from bessbid.store.forecasts import load_forecast
from bessbid.store.observations import load_history
from bessbid.trading.decision import decide
from bessbid.trading.outlook import forecast_day, history_days
from bessbid.version import code_version


def reproduce(db: Connection, decision_id: int) -> StoredDecision:
    """The stored decision, if making it again gives the same outcome, risk and bids. Nothing is written."""
    with db:
        stored = load_decision(db, decision_id)
        if stored.forecast_id is None:
            raise BessbidError(f"Decision {decision_id} rests on no forecast: {stored.decision.reason}")
        forecast = load_forecast(db, stored.forecast_id)
        settings, day = forecast.settings, forecast.view.day
        history = load_history(db, settings.zone, day - history_days(settings) * DAY, day, forecast.last_batch)
    then, again = stored.decision, decide(stored.decision.asset, *forecast_day(history, settings, forecast.view))
    if (again.outcome, again.loss_probability, again.bids) != (then.outcome, then.loss_probability, then.bids):
        raise BessbidError(
            f"Decision {decision_id} comes out differently: it was made by {stored.code_version}, "
            f"and this is {code_version()}."
        )
    return stored
