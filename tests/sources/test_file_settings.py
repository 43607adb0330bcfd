"""`bessbid.toml` as Windows editors save it."""

import tomllib

import pytest

from bessbid.config import load_config
from bessbid.errors import UsageError
from bessbid.sources.files.decoding import decode_toml


def settings(name, zone):
    return f'# Größe, in €\r\n[assets."{name}"]\r\nzone = "{zone}"\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_gives_the_same_settings(tmp_path, encoding):
    (tmp_path / "bessbid.toml").write_bytes(settings("south", "DE-LU").encode(encoding))
    assert {name: asset.zone for name, asset in load_config().assets.items()} == {"south": "DE-LU"}


@pytest.mark.parametrize(
    ("name", "zone", "page"),
    [
        ("Süd", "DE-LU", "cp1252"),
        ("Süd", "PL", "cp1252"),
        ("Køge", "DK2", "cp1252"),
        ("Coruña", "ES", "cp1252"),
        ("Łódź", "PL", "cp1250"),
        ("Třebíč", "CZ", "cp1250"),
        ("Győr", "HU", "cp1250"),
        ("Rīga", "LV", "cp1257"),
        ("София", "BG", "cp1251"),
        ("Αθήνα", "GR", "cp1253"),
    ],
)
def test_a_name_keeps_its_letters(name, zone, page):
    assert list(tomllib.loads(decode_toml(settings(name, zone).encode(page, "replace")))["assets"]) == [name]


@pytest.mark.parametrize(
    "content",
    [
        settings("Køge", "DE-LU").encode("cp1252"),
        settings("Győr", "AT").encode("cp1250"),
        settings("Süd", "AT").encode() + b"# \xe4",
    ],
)
def test_letters_that_cannot_be_told_are_refused(tmp_path, content):
    (tmp_path / "bessbid.toml").write_bytes(content)
    with pytest.raises(UsageError, match=r"line 2 .* save it as UTF-8"):
        load_config()
