"""Run the paper's study on a zone. Nothing is written to the store."""

from datetime import date

from bessbid.errors import BessbidError
from bessbid.market.days import days_from
from bessbid.market.history import History
from bessbid.parallel import Progress, each_day
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.store.connection import Connection
from bessbid.store.observations import holds_synthetic_data
from bessbid.study.one_day import study_day
from bessbid.study.summary import Table, summarise


def study(
    db: Connection, asset: Asset, first: date, last: date, seeds: int, progress: Progress | None = None
) -> tuple[Table, History]:
    """The tables, and the history that they came from. All methods are judged on the same days."""
    history, settings = load_range(db, [asset], first, last), asset.forecast_settings
    with db:
        synthetic = holds_synthetic_data(db)
    days = list(days_from(first, last))
    results = [each for each in each_day(lambda day: study_day(history, settings, day, seeds), days, progress) if each]
    if not results:
        raise BessbidError(f"No day from {first} to {last} has both its prices and the day before's: choose others.")
    about = settings.model_dump(include={"zone", "information", "splits", "seed"})
    about |= {"first_day": first, "last_day": last, "skipped_days": len(days) - len(results), "synthetic": synthetic}
    return about | summarise(results, settings.seed), history
