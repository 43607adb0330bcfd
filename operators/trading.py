"""Tasks that forecast, decide, deliver and settle."""

from typing import Any

from airflow.sdk import Asset, Context

from operators.base import JobOperator, set_label

FORECASTS = Asset("bessbid_forecasts", group="bessbid")
BIDS = Asset("bessbid_bids", group="bessbid")
LEDGER = Asset("bessbid_ledger", group="bessbid")


class ForecastOperator(JobOperator):
    """Refits the model and stores the ensemble, once for all the zone's batteries that share their settings."""

    def execute(self, context: Context) -> dict[str, int]:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            ids = daily.forecast(run, run.config.assets_in(run.job.zone))
        context["outlet_events"][FORECASTS].extra = self.job | {"forecast_ids": sorted(set(ids.values()))}
        return ids


class DecideOperator(JobOperator):
    """Picks each battery's schedule, or stops, and stores the decision with its bids in one transaction."""

    template_fields = ("job", "forecast_ids")
    reaches_the_exchange = True

    def __init__(self, *, forecast_ids: Any, **options: Any) -> None:
        super().__init__(**options)
        self.forecast_ids = forecast_ids

    def execute(self, context: Context) -> list[int]:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            return [
                stored.id for stored in daily.decide(run, run.config.assets_in(run.job.zone), self.forecast_ids or {})
            ]


class WriteBidsOperator(JobOperator):
    """Checks live bids against the battery, and sends them to every channel. Nothing leaves after the gate."""

    reaches_the_exchange = True

    def execute(self, context: Context) -> None:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            daily.write_bids(run)


class ShadowsOperator(JobOperator):
    """Decides the zone's shadow strategies. They get a ledger, and nothing of theirs is delivered."""

    def execute(self, context: Context) -> None:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            daily.run_shadows(run)


class ReviseOperator(JobOperator):
    """Decides again with the early auction's prices, and delivers the revised bids."""

    reaches_the_exchange = True

    def execute(self, context: Context) -> None:
        from bessbid.steps import second_pass

        with self.open_run(context) as run:
            second_pass.revise(run)


class SettleOperator(JobOperator):
    """Books every decision whose prices are in, beside its forecast and the Oracle."""

    def execute(self, context: Context) -> None:
        from bessbid.steps.settle import settle_all

        with self.open_run(context) as run:
            booked = settle_all(run.db)
        if LEDGER in self.outlets:
            context["outlet_events"][LEDGER].extra = {"settled": len(booked)}


class CatchUpOperator(JobOperator):
    """Books each day that passed while the service was down as late, and simulates what it would have earned."""

    def execute(self, context: Context) -> None:
        from bessbid.steps.catch_up import catch_up

        with self.open_run(context) as run:
            for asset in () if run.job.simulated else run.config.assets.values():
                self.log.info("%s missed %d days.", asset.name, len(catch_up(run.db, asset, run.job.day)))


class ReviewOperator(JobOperator):
    """One battery's day: what was bid and why. Fails if its bids did not go out."""

    def execute(self, context: Context) -> None:
        from bessbid.steps.review import review

        with self.open_run(context) as run:
            set_label(context, str(run.job.asset))
            found = review(run.db, run.config, run.job)
        set_label(context, found.headline)
        context["outlet_events"][BIDS].extra = found.facts
        found.raise_if_wrong()
