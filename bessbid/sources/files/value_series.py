"""Which series a column holds. One is taken unasked only if every word of its heading is understood."""

from dataclasses import dataclass

from bessbid.market.series import COAL, EARLY_PRICE, FUELS, GAS, LOAD, OFFSHORE, ONSHORE, PRICE, SOLAR
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.meaning import Meaning
from bessbid.sources.files.units import CURRENCIES, PRICES

VOLUME_TAGS = ("load", "solar", "wind", "onshore", "offshore")
_VOLUMES = {"load": LOAD, "solar": SOLAR, "onshore": ONSHORE, "offshore": OFFSHORE}
_UNLIKE = ("actual", "market", "model", "other", "issued")
NEAR, REFUSED, UNNAMED, UNLIKE, UNKNOWN, USELESS = range(6)
"""How close a column comes to being usable."""


@dataclass(frozen=True)
class Setting:
    """What surrounds a column. `says_forecast` if the title or the name makes forecasts of bare Solar or Load.

    `forecasts` are the table's headings that call themselves so.
    """

    title: Meaning
    name: Meaning
    hints: Hints
    is_alone: bool
    is_only_column: bool
    says_forecast: bool
    has_issues: bool
    are_days: bool
    forecasts: tuple[Meaning, ...]


@dataclass(frozen=True)
class Verdict:
    """With a `doubt`, `series` is the likeliest one, and `needs_column` says that `--series` alone will not do."""

    series: str
    doubt: str | None = None
    distance: int = NEAR
    needs_column: bool = False
    is_by_option: bool = False
    is_discouraged: bool = False


def series_in(said: Meaning) -> list[str]:
    """All that the words point to. Wind of no stated kind counts as onshore."""
    found = [series for tag, series in _VOLUMES.items() if said.has(tag)]
    found += [ONSHORE] if said.has("wind") and not said.has("onshore", "offshore") else []
    if fuels := [series for series in (GAS, COAL) if said.has(series)]:
        return found + fuels
    is_price = said.has("price", "exaa", *CURRENCIES) or (said.has("spot") and not said.has("mw", "mwh"))
    return found + [EARLY_PRICE if said.has("exaa") else PRICE] * is_price


def _likeliest(said: Meaning, setting: Setting) -> str:
    is_volume = said.has("mw", "gw", "kw", "forecast")
    by_name = [series for series in series_in(setting.name) if not is_volume or series not in PRICES]
    return by_name[0] if by_name else LOAD if is_volume else PRICE


def verdict(said: Meaning, setting: Setting, is_named: bool) -> Verdict:
    """`is_named` by `--value-column`, which with `--series` has the last word."""
    given, own = setting.hints.series, series_in(said)
    if is_named and given:
        return Verdict(given, is_by_option=True)
    if not own and not said.unknown and len(by_title := series_in(setting.title)) == 1:
        if (
            given
            and not {given, *by_title} <= {*PRICES}
            and not {given, *by_title} <= {ONSHORE, OFFSHORE}
            and [given] != by_title
        ):
            return Verdict(given, f"has a title that speaks of {by_title[0]}", UNLIKE, True, is_discouraged=True)
        own = own if given else by_title
    if (
        setting.are_days
        and given in FUELS
        and own in ([], [PRICE])
        and (setting.is_alone or setting.name.has(str(given)))
    ):
        own = [given]
    series = own[0] if own else given or _likeliest(said, setting)
    is_price = series in (PRICE, EARLY_PRICE)
    is_prediction = is_price and bool(own) and said.has("forecast") and not setting.has_issues
    if said.has(*_UNLIKE) or is_prediction or len(own) > 1:
        what = "a mix of series" if len(own) > 1 else "other values than the day-ahead market's"
        return Verdict(series, f"seems to hold {what}", UNLIKE if own else USELESS, True, is_discouraged=True)
    is_declared = said.has("day_ahead") or (said.has("forecast") and not is_price)
    unlike = ("market", "exaa") if series == PRICE else ("market",) if is_price else ("market", "actual")
    is_lone_price = is_price and setting.is_only_column
    made_up = () if setting.has_issues else ("model", "forecast") if is_lone_price else ("model",)

    def speaks_against(words: Meaning, *tags: str) -> bool:
        return words.has(*made_up) or (not is_declared and words.has(*tags) and not words.has("day_ahead"))

    if speaks_against(setting.title, *unlike):
        doubt = "has a title that speaks of other values than the day-ahead market's"
        return Verdict(series, doubt, UNLIKE, True, is_discouraged=True)
    is_vouched_for = bool(given) and setting.is_alone and setting.is_only_column and not own
    if said.unknown and not is_named and not is_vouched_for:
        doubt = f"has a heading that is not understood ({' '.join(said.unknown)[:40]})"
        return Verdict(series, doubt, NEAR if own else UNNAMED if said.has("day_ahead") else UNKNOWN, needs_column=True)
    is_overruled = is_declared or (given == series and setting.is_alone)
    if not is_overruled and speaks_against(setting.name, *unlike, *(FUELS if is_lone_price else ())):
        return Verdict(series, "is in a file whose name speaks of other values than the day-ahead market's")
    if own == [PRICE] and said.tags == {"eur"} and not (given or said.zones or setting.title.has("price", "spot")):
        return Verdict(series, "holds euros, which may be costs as well as prices", UNNAMED)
    if not own:
        return Verdict(
            series,
            None if given else "does not say which series it is",
            UNNAMED,
            not setting.is_only_column and not said.zones,
            True,
        )
    if series in FUELS and given != series and not said.has("contract") and said.tags != {series}:
        return Verdict(series, "does not say that it is Dutch TTF gas or API2 coal")
    is_beside_forecast = any(series_in(each) in ([], own) for each in setting.forecasts)
    if series in _VOLUMES.values() and is_beside_forecast and not (is_declared or is_named or setting.has_issues):
        return Verdict(series, "stands beside a forecast, as actual values do", UNLIKE, True, is_discouraged=True)
    if said.has("wind") and not said.has("onshore", "offshore"):
        if given not in (ONSHORE, OFFSHORE):
            return Verdict(series, "does not say whether it is onshore or offshore wind")
        return Verdict(given, is_by_option=not is_declared)
    if series in _VOLUMES.values() and not (is_declared or setting.says_forecast or setting.has_issues):
        unsure = (
            None
            if given and given.removeprefix("vendor_") == series
            else "does not say that it is a forecast, and actual values look the same"
        )
        return Verdict(series, unsure, UNNAMED, is_by_option=True)
    if series == PRICE and given == EARLY_PRICE and setting.is_alone and setting.is_only_column:
        return Verdict(given, is_by_option=True)
    return Verdict(series)
