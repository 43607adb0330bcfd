"""From what is said of a column to its series, zone and unit, or to the reason why it is left out."""

from dataclasses import dataclass

from bessbid.errors import BessbidError
from bessbid.market.series import COAL, EARLY_PRICE, FUELS, PRICE, SERIES, VENDOR_SERIES
from bessbid.market.zones import EARLY_AUCTION_ZONES, ZONES
from bessbid.sources.files.layout import Column, UnusableError
from bessbid.sources.files.meaning import Meaning, meaning
from bessbid.sources.files.places import OWN_CURRENCY, SPLIT_COUNTRIES
from bessbid.sources.files.questions import Question, quoted
from bessbid.sources.files.row_labels import Labels
from bessbid.sources.files.units import CURRENCIES, ENERGY_TAGS, ENERGY_UNITS, FACTORS, PRICES, unit_in
from bessbid.sources.files.value_series import NEAR, REFUSED, UNKNOWN, VOLUME_TAGS, Setting, series_in, verdict

_NOT_ALWAYS_IN_EUROS_AT_ENTSOE = ("BG", "PL", "RO")


@dataclass(frozen=True)
class Candidate:
    """`is_tidy` if the format itself says EUR/MWh, and `is_entsoe` if the table is a copy of ENTSO-E's data."""

    index: int
    heading: str
    option: str
    labels: Labels
    is_named: bool
    is_tidy: bool
    is_entsoe: bool

    @property
    def shown(self) -> str:
        return quoted(self.option) + (f" for {quoted(self.labels.text)}" if self.labels.text else "")


@dataclass(frozen=True)
class Taken:
    """Of two columns for one series, the one of higher `rank` is meant."""

    column: Column
    rank: tuple[bool, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class LeftOut:
    error: BessbidError
    distance: int
    series: str
    zone: str | None


def judge(candidate: Candidate, setting: Setting, file_zone: str | None) -> Taken | LeftOut:
    """`file_zone` is the zone of the table as a whole."""
    hints, labels, heading = setting.hints, candidate.labels, _heading(candidate.heading)
    said = heading | (labels.said.without("day_ahead", *CURRENCIES) if heading.has(*VOLUME_TAGS) else labels.said)
    found = verdict(said, setting, candidate.is_named)
    series, zone = found.series, said.zone or file_zone
    column = {"value_column": candidate.option}

    def refused(reason: str, distance: int = REFUSED) -> LeftOut:
        return LeftOut(UnusableError(f"its column {candidate.shown} {reason}"), distance, series, zone)

    def asked(reason: str, distance: int = NEAR, **options: str) -> LeftOut:
        return LeftOut(Question(f"its column {candidate.shown} {reason}", **options).waiting(), distance, series, zone)

    money = said if said.has(*CURRENCIES) else said | Meaning(setting.title.tags & {*CURRENCIES})
    if series in PRICES and money.has("foreign", "usd") and (said.has(*CURRENCIES) or not money.has("eur")):
        return refused(
            "is not in euros, and currencies are never converted, so download prices in EUR/MWh",
            max(found.distance, REFUSED),
        )
    if series == COAL and money.has("eur", "foreign"):
        return refused("is not in USD/t, and currencies are never converted")
    if said.has("abroad") or len(said.zones) > 1:
        return refused(
            "is not for one zone of the coupled auction, so download your zone's own", max(found.distance, REFUSED)
        )
    if (series in FUELS) != setting.are_days:
        return refused(
            "has one row a day or fewer, so download hours or quarter hours"
            if setting.are_days
            else "needs a table with one row a trading day",
            UNKNOWN,
        )
    if found.doubt:
        flags = "--value-column and --series" if found.needs_column else "--series"
        cure = f"{found.doubt}; if it is {series}, pass {flags}"
        if found.is_discouraged:
            return LeftOut(Question(f"its column {candidate.shown} {cure}").discouraged(), found.distance, series, zone)
        return asked(cure, found.distance, series=series, **(column if found.needs_column else {}))
    notes = []
    if not said.zones and (country := next((each for each in SPLIT_COUNTRIES if said.has(each)), None)):
        if not (zone or "").startswith(country):
            likely = next(each for each in ZONES if each.startswith(country))
            return asked("is for a country of several zones; to use it for one, pass --zone", REFUSED, zone=likely)
        notes.append(f"Its column {candidate.shown} is for a whole country, which is not quite {zone}.")
    elif not said.zones and (labels.place or (setting.title.has("abroad") and not setting.title.zones)):
        if not candidate.is_named:
            return asked(
                "seems to be for a place that is no bidding zone; to use it for one, pass --value-column and --zone",
                **column,
            )
        notes.append(f"Its column {candidate.shown} names no bidding zone.")
    if labels.sequence not in ("", "1"):
        if labels.sequence != "2" or zone not in EARLY_AUCTION_ZONES or series != PRICE:
            return refused(f"is another auction's, with the sequence {labels.sequence[:9]}")
        series = EARLY_PRICE
    if setting.has_issues and series not in VENDOR_SERIES:
        series = (
            "vendor_price_forecast"
            if series == PRICE and (said.has("forecast") or candidate.is_named)
            else f"vendor_{series}"
        )
    if series not in SERIES or (series in VENDOR_SERIES) != setting.has_issues:
        series = found.series
        return refused(
            "cannot be stored: a vendor's forecast needs an issued_at column, and no other series may have one"
        )
    scale = money if said.has(*ENERGY_TAGS) else money | Meaning(setting.title.tags & {*ENERGY_TAGS})
    unit = unit_in(said, series) or unit_in(scale, series)
    if series not in (*PRICES, COAL) and said.has(*CURRENCIES):
        return refused(f"holds money, and not {series}")
    if not unit and not hints.unit and (doubt := _about_unit(candidate, series, zone, money, scale, setting)):
        return asked(f"{doubt[0]}; if it is in {doubt[1]}, say so with --unit", unit=doubt[1])
    if not unit and not hints.unit and not candidate.is_tidy and series != COAL:
        notes.append(f"It states no whole unit, and its values fit {'EUR/MWh' if series in PRICES else 'MW'}.")
    if candidate.is_named and said.has("actual", "market"):
        notes.append(f"Its column {candidate.shown} is stored as {series}, as asked, although it is headed otherwise.")
    taken = Column(
        candidate.index,
        series,
        zone,
        FACTORS.get(unit or "", 1),
        unit in ENERGY_UNITS,
        bool(unit),
        labels.minutes,
        candidate.option,
    )
    is_plain = said.has("day_ahead", "forecast") or candidate.is_tidy
    rows_fit = (
        not labels.said.has("actual", "market")
        and not labels.said.unknown
        and {*series_in(labels.said.without(*CURRENCIES))} <= {found.series}
    )
    return Taken(taken, (rows_fit, not found.is_by_option, said.has("code"), is_plain), tuple(notes))


def _heading(text: str) -> Meaning:
    """pandas heads a lone column with 0."""
    return Meaning() if text == "0" else meaning(text.removeprefix("vendor_"))


def _about_unit(
    candidate: Candidate, series: str, zone: str | None, money: Meaning, scale: Meaning, setting: Setting
) -> tuple[str, str] | None:
    """(why a unit that is not fully stated cannot be left to the values, the likeliest one)"""
    if series not in PRICES:
        return ("states several units", "MW") if series != COAL and scale.has(*ENERGY_TAGS) else None
    if money.has("cent") or (scale.has("kwh") and not scale.has("mwh")):
        return "does not say whether it is in EUR/kWh or ct/kWh", "ct/kWh" if money.has("cent") else "EUR/kWh"
    if scale.has("mw", "kw", "gw", "gwh"):
        return "is not in a unit of a day-ahead price", "EUR/MWh"
    if money.has("eur"):
        return None
    country = (zone or "")[:2]
    is_in_euros = candidate.is_tidy or (candidate.is_entsoe and country not in _NOT_ALWAYS_IN_EUROS_AT_ENTSOE)
    if setting.name.has("foreign", "usd") or (country in OWN_CURRENCY and not is_in_euros):
        return "does not say that it is in euros, and other currencies are never converted", "EUR/MWh"
    return None
