"""Make a stored decision again from its settings, its cutoff and the data as it then stood."""

from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.market.history import History
from bessbid.steps.bid import history_behind
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, load_decision
from bessbid.store.forecasts import load_forecast
from bessbid.trading.decision import decide, propose
from bessbid.trading.model_inputs import TRACK_RECORD_DAYS, learns_its_limit
from bessbid.trading.outlook import forecast_day
from bessbid.trading.records import Decision, Forecast
from bessbid.trading.simulation import information_to_learn_from, limit_after, past_proposals
from bessbid.version import code_version


def recall(db: Connection, decision_id: int) -> tuple[StoredDecision, Forecast, History]:
    """A decision that a forecast led to, with that forecast and its data."""
    with db:
        stored = load_decision(db, decision_id)
        if stored.forecast_id is None or stored.decision.cause in ("paused", "no_forecast"):
            raise BessbidError(f"Decision {decision_id} rests on no forecast. {stored.decision.reason}")
        forecast = load_forecast(db, stored.forecast_id)
    return stored, forecast, history_behind(db, forecast, [stored.decision.asset])


def reproduce(db: Connection, decision_id: int) -> StoredDecision:
    """The stored decision, if making it again gives the same outcome, risk and bids. Nothing is written."""
    stored, forecast, history = recall(db, decision_id)
    then, view = stored.decision, forecast.view
    forecast, ensemble = forecast_day(history, forecast.settings, view)
    earlier = [view.day - n * DAY for n in range(1, _days_learned_from(then) + 1)]
    past = past_proposals(history, then.asset, earlier, information_to_learn_from(then.asset, view))
    limit = limit_after(history, then.asset, dict(zip(earlier, past, strict=True)), view.day)
    again = decide(then.asset, forecast, propose(then.asset, ensemble, view.day, then.start), limit)
    if any(getattr(again, part) != getattr(then, part) for part in ("outcome", "loss_probability", "bids", "groups")):
        raise BessbidError(
            f"Decision {decision_id} comes out differently: it was made by {stored.code_version}, "
            f"and this is {code_version()}."
        )
    return stored


def _days_learned_from(decision: Decision) -> int:
    if not learns_its_limit(decision.asset):
        return 0
    return TRACK_RECORD_DAYS if decision.track_record_days is None else decision.track_record_days
