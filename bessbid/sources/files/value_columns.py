"""From what is said of a column to its series, zone and unit, or to the reason why it is left out."""

from dataclasses import dataclass

from bessbid.errors import BessbidError
from bessbid.market.series import COAL, EARLY_PRICE, FUELS, PRICE, SERIES, VENDOR_PRICE, VENDOR_SERIES
from bessbid.market.zones import EARLY_AUCTION_ZONES, ZONES
from bessbid.sources.files.layout import Column, UnusableError
from bessbid.sources.files.meaning import Meaning, meaning
from bessbid.sources.files.places import OWN_CURRENCY, SPLIT_COUNTRIES
from bessbid.sources.files.questions import Question, quoted
from bessbid.sources.files.row_labels import Labels
from bessbid.sources.files.units import CURRENCIES, ENERGY_UNITS, FACTORS, UNIT_TAGS, parse_unit, unit_in, units_of
from bessbid.sources.files.value_series import NEAR, REFUSED, UNKNOWN, VOLUME_TAGS, Setting, Verdict, series_in, verdict
from bessbid.sources.files.value_units import open_unit, unit_words, wrong_money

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
    said, labels = _said_of(candidate), candidate.labels.said
    found, zone = verdict(said, setting, candidate.is_named), said.zone or file_zone
    words, notes = unit_words(said, setting.title, found.series), list[str]()
    distance = max(found.distance, REFUSED)
    try:
        if reason := wrong_money(words, found.series):
            raise UnusableError(reason)
        if said.has("abroad") or len(said.zones) > 1:
            raise UnusableError("is not for one zone of the coupled auction, so download your zone's own")
        distance = UNKNOWN
        _check_rows(found.series, setting)
        distance = found.distance if found.doubt else NEAR
        _check_series(found, candidate)
        _check_place(said, zone, candidate, setting, notes)
        series = _stored_as(found.series, zone, said, candidate, setting)
        unit = _unit(words, series, zone, candidate, setting, notes)
    except BessbidError as error:
        error.args = (f"its column {candidate.shown} {error}",)
        return LeftOut(error, distance, found.series, zone)
    if candidate.is_named and said.has("actual", "market", "model"):
        notes.append(f"Its column {candidate.shown} is stored as {series}, as asked, although it is headed otherwise.")
    scale = FACTORS.get(unit or "", 1), unit in ENERGY_UNITS, bool(unit)
    is_bare = not (words.has("eur") or candidate.is_tidy or candidate.is_entsoe)
    column = Column(candidate.index, series, zone, *scale, candidate.labels.minutes, candidate.option, is_bare)
    is_odd = (
        labels.has("actual", "market", "model")
        or labels.unknown
        or {*series_in(labels.without(*CURRENCIES))} - {found.series}
    )
    # Beside a bare price, one that is headed D-1 or daily is no likelier to be the auction's.
    is_plain = labels.has("day_ahead") if series == PRICE else said.has("day_ahead", "forecast") or candidate.is_tidy
    rank = (not candidate.labels.place, not is_odd, not found.is_by_option, said.has("code"), is_plain)
    return Taken(column, rank, tuple(notes))


def _said_of(candidate: Candidate) -> Meaning:
    """pandas heads a lone column with 0. A row's auction and currency are its price's, and not its volumes'."""
    heading = Meaning() if candidate.heading == "0" else meaning(candidate.heading.removeprefix("vendor_"))
    labels = candidate.labels.said
    if heading.has(*VOLUME_TAGS):
        labels = labels.without("day_ahead", *(UNIT_TAGS if labels.has(*CURRENCIES) else ()))
    return heading | labels


def _check_rows(series: str, setting: Setting) -> None:
    if series in FUELS and not setting.are_days:
        raise UnusableError("needs a table with one row a trading day")
    if series not in FUELS and setting.are_days:
        raise UnusableError("has one row a day or fewer, so download hours or quarter hours")


def _check_series(found: Verdict, candidate: Candidate) -> None:
    if found.doubt:
        flags = "--value-column and --series" if found.needs_column else "--series"
        column = {"value_column": candidate.option} if found.needs_column else {}
        question = Question(f"{found.doubt}; if it is {found.series}, pass {flags}", series=found.series, **column)
        raise question.discouraged() if found.is_discouraged else question.waiting()


def _check_place(said: Meaning, zone: str | None, candidate: Candidate, setting: Setting, notes: list[str]) -> None:
    if said.zones:
        return
    if country := next((each for each in SPLIT_COUNTRIES if said.has(each)), None):
        if not (zone or "").startswith(country):
            likely = next(each for each in ZONES if each.startswith(country))
            raise Question("is for a country of several zones; to use it for one, pass --zone", zone=likely).waiting()
        notes.append(f"Its column {candidate.shown} is for a whole country, which is not quite {zone}.")
    elif candidate.labels.place or (setting.title.has("abroad") and not setting.title.zones):
        if not candidate.is_named:
            raise Question(
                "seems to be for a place that is no bidding zone; to use it for one, pass --value-column and --zone"
            ).discouraged()
        notes.append(f"Its column {candidate.shown} names no bidding zone.")


def _stored_as(series: str, zone: str | None, said: Meaning, candidate: Candidate, setting: Setting) -> str:
    """A second auction's price is EXAA's, and a forecast with an issue time is a vendor's."""
    if (sequence := candidate.labels.sequence) not in ("", "1"):
        if sequence != "2" or zone not in EARLY_AUCTION_ZONES or series != PRICE:
            raise UnusableError(f"is another auction's, with the sequence {sequence[:9]}")
        series = EARLY_PRICE
    if setting.has_issues and series not in VENDOR_SERIES:
        is_forecast = said.has("forecast") or candidate.is_named
        series = VENDOR_PRICE if series == PRICE and is_forecast else f"vendor_{series}"
    if series not in SERIES or (series in VENDOR_SERIES) != setting.has_issues:
        raise UnusableError(
            "cannot be stored: a vendor's forecast needs an issued_at column, and no other may have one"
        )
    return series


def _unit(
    words: Meaning, series: str, zone: str | None, candidate: Candidate, setting: Setting, notes: list[str]
) -> str | None:
    """None if it is left to `--unit`, or to the values."""
    unit, given = unit_in(words, series), setting.hints.unit
    if unit or series == COAL or (given and parse_unit(given) in units_of(series)):
        return unit
    country = (zone or "")[:2]
    is_in_euros = candidate.is_tidy or (candidate.is_entsoe and country not in _NOT_ALWAYS_IN_EUROS_AT_ENTSOE)
    may_be_foreign = setting.name.has("foreign", "usd") or (country in OWN_CURRENCY and not is_in_euros)
    if doubt := open_unit(words, series, may_be_foreign):
        raise Question(f"{doubt[0]}; if it is in {doubt[1]}, say so with --unit", unit=doubt[1]).waiting()
    if not candidate.is_tidy:
        notes.append(f"It states no whole unit, and its values fit {next(iter(units_of(series)))}.")
    return None
