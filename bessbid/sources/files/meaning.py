"""What a heading, a label, a title or a file's name says, word by word."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache

from bessbid.market.zones import ZONES
from bessbid.sources.files.places import OTHER_NAMES, SPLIT_COUNTRIES, WHOLE_NAMES, zone_with_code
from bessbid.sources.files.vocabulary import WORDS

_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "æ": "ae", "đ": "d", "€": " eur ", "$": " usd ", "£": " gbp ", "%": " percent "}
)
_NOISE = re.compile(
    r"Europe/\w+|(?<=[a-z]{3})\.(?:de|at|es|be|nl|fr|pl|cz|fi|ee|pt)\b|(?<= )(?:de|at|be|si)(?= (?!lu\b)\w)"
    r"|(?i:^unnamed: \d+|(?<![a-z\d])(?:pt)?(?:15|30|60)[ _-]?m(?:in(?:utes?)?)?(?![a-z])|(?<!\d)20\d\d(?!\d))"
)
_NOT_A_ZONE = re.compile(
    r"(?i:(precios?|pre[cç]os?|prix|pr[eé]visi?(?:[oó]n|[aã]o)s?|demanda|mercado))[ _][Dd]e(?=[ _](?!(?i:lu|eur))\w)"
    r"|(?i:(per)[ _]|/ ?)[Hh]r\b"
)
"""The `de` of `precio de mercado` is not Germany, nor the `hr` of `per hr` Croatia."""
_DAY_BEFORE = re.compile(r"(?<![a-z])[dj] ?[-+_] ?1(?!\d)")
_WITHOUT_TAX = re.compile(
    r"(?<![a-z])(?:excl|exkl|ex|ohne|without|zzgl|no|sin|hors|zonder|uten)[\W_]+(?:vat|mwst|btw|moms|mva|iva|tax(?:es)?)"
)
_MOST_WORDS_A_PHRASE = 4
_MOST_CHARACTERS = 2000
_LONGEST_COMPOUND = 40
_SHORT_PARTS = ("el", "pv")
_SHORTEST_PART = 3


@dataclass(frozen=True)
class Meaning:
    """`tags` are keys of the vocabulary, `code` if a zone has its own name, or a country of several zones."""

    tags: frozenset[str] = frozenset()
    zones: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()

    def __or__(self, other: "Meaning") -> "Meaning":
        return Meaning(self.tags | other.tags, self.zones | other.zones, self.unknown + other.unknown)

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)

    def without(self, *tags: str) -> "Meaning":
        return Meaning(self.tags.difference(tags), self.zones, self.unknown)

    @property
    def zone(self) -> str | None:
        return next(iter(self.zones)) if len(self.zones) == 1 else None


def folded(text: str) -> str:
    """Lower case and no accents, in any alphabet."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))


@lru_cache(maxsize=8192)
def meaning(text: str) -> Meaning:
    if zone := WHOLE_NAMES.get(text.lower()) or zone_with_code(text):
        return Meaning(zones=frozenset([zone]))
    text = _NOT_A_ZONE.sub(r"\1\2", text[:_MOST_CHARACTERS])
    text = _NOISE.sub(" ", text.replace(" DE ", " de ") if text.isupper() else text)
    text = _WITHOUT_TAX.sub(" ", _DAY_BEFORE.sub(" dayahead ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))
    words = re.findall(r"[^\W\d_]+|\d+", text)
    senses: set[str] = set()
    unknown = []
    while words:
        phrases = ("".join(words[:count]) for count in range(min(len(words), _MOST_WORDS_A_PHRASE), 0, -1))
        phrase = next((each for each in phrases if each in _lexicon()), words[0])
        if (found := _lexicon().get(phrase) or _compound(phrase)) is None:
            unknown.append(phrase)
        senses |= found or set()
        while phrase:
            phrase = phrase[len(words.pop(0)) :]
    return Meaning(frozenset(senses.difference(ZONES, [""])), frozenset(senses.intersection(ZONES)), tuple(unknown))


@cache
def _lexicon() -> dict[str, set[str]]:
    senses = defaultdict(set)
    for sense, words in (*WORDS.items(), *OTHER_NAMES.items(), *SPLIT_COUNTRIES.items()):
        for word in folded(words).split():
            senses[word].add(sense)
    for zone in ZONES:
        senses[zone.lower().replace("-", "")] |= {zone, "code"}
    return dict(senses)


@lru_cache(maxsize=8192)
def _compound(word: str) -> set[str] | None:
    """The senses of a word that is wholly made of known ones, such as Spotmarktpreis."""
    for cut in range(len(word), 1, -1) if len(word) <= _LONGEST_COMPOUND else ():
        first, rest = word[:cut], word[cut:]
        senses = _lexicon().get(first)
        if senses and (cut >= _SHORTEST_PART or first in _SHORT_PARTS) and senses.isdisjoint(ZONES):
            if not rest:
                return senses
            if others := _compound(rest) or _compound(rest.removeprefix("s")):
                return senses | others
    return None
