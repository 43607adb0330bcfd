"""From bytes to text: Unicode in its spellings, and the Windows code pages, which a file never names."""

import codecs
import json
import re
import tomllib
from contextlib import suppress

_WESTERN = "cp1252"
_LANGUAGES = (  # code page, letters beyond ASCII, countries
    (_WESTERN, "äöüßé", "DE AT"),
    (_WESTERN, "àâçéèêëîïôùûüÿœ", "FR BE"),
    (_WESTERN, "áéèëíïóöúü", "NL BE IE"),
    (_WESTERN, "áéíóúüñàèòç", "ES"),
    (_WESTERN, "áàâãçéêíóôõú", "PT"),
    (_WESTERN, "àèéìòù", "IT"),
    (_WESTERN, "æøåé", "DK NO"),
    (_WESTERN, "åäöé", "SE FI"),
    ("cp1250", "ąćęłńóśźż", "PL"),
    ("cp1250", "áčďéěíňóřšťúůýž", "CZ"),
    ("cp1250", "áäčďéíĺľňóôŕšťúýž", "SK"),
    ("cp1250", "áéíóöőúüű", "HU"),
    ("cp1250", "čćđšž", "HR SI"),
    ("cp1250", "ăâîşţ", "RO"),
    ("cp1257", "äöõüšž", "EE"),
    ("cp1257", "āčēģīķļņšūž", "LV"),
    ("cp1257", "ąčęėįšųūž", "LT"),
    ("cp1251", "".join(map(chr, range(0x430, 0x450))), "BG"),
    ("cp1253", "".join(map(chr, range(0x3AC, 0x3CF))), "GR"),
)
_SIGNS = "€°§…\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e"
_MIXED_ALPHABETS = re.compile(r"[a-z][\u0370-\u04ff]|[\u0370-\u04ff][a-z]")


def decode_table(content: bytes) -> str:
    """The code pages agree on digits, so one serves for all. A heading that it garbles is not recognised."""
    if (encoding := _wide_encoding(content)) is None:
        with suppress(UnicodeError):
            return content.decode("utf-8").replace("\ufeff", "")
    return content.decode(encoding or _WESTERN, errors="replace").replace("\ufeff", "")


def decode_toml(content: bytes) -> str:
    """The exact text, or a ValueError.

    A code page counts if it spells the keys and values in the letters of one language. Where several do and they
    disagree, the languages of the file's zones decide.
    """
    return re.sub(r"\r\n?", "\n", _decode_toml(content))


def _decode_toml(content: bytes) -> str:
    if encoding := _wide_encoding(content):
        return content.decode(encoding).removeprefix("\ufeff")
    try:
        return content.decode("utf-8-sig")
    except UnicodeError:
        if content.startswith(codecs.BOM_UTF8):
            raise
    fitting = []
    for page, letters, countries in _LANGUAGES:
        text = content.decode(page, errors="replace")
        said = json.dumps(tomllib.loads(text), ensure_ascii=False, default=str).lower()
        if all(each.isascii() or each in letters + _SIGNS for each in said) and not _MIXED_ALPHABETS.search(said):
            is_local = any(f'"zone": "{country.lower()}' in said for country in countries.split())
            fitting.append((said, text, is_local))
    for candidates in (fitting, [each for each in fitting if each[2]]):
        if len({said for said, _, _ in candidates}) == 1:
            return candidates[0][1]
    lines = enumerate(content.splitlines(), start=1)
    line = next(number for number, each in lines if not each.isascii() and not each.lstrip().startswith(b"#"))
    raise ValueError(f"the letters in line {line} depend on a code page that cannot be told, so save it as UTF-8")


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[:200].count(0) > min(len(content), 200) // 3:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return None
