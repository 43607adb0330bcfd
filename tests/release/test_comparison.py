"""The comparison lets growth pass, and names each break."""

import pytest

from tests.release.child.shapes import shape
from tests.release.comparison import breaks


def call(text):
    """The description of a signature, from its spelling in Python."""
    parameters, kind = [], "POSITIONAL_ONLY" if "/" in text else "POSITIONAL_OR_KEYWORD"
    for part in text.split(", "):
        name, _, default = part.partition("=")
        if name.startswith("*") and name != "*":
            parameters.append({"name": name.lstrip("*"), "kind": "VAR_KEYWORD" if "**" in name else "VAR_POSITIONAL"})
        elif name not in "*/":
            parameters.append({"name": name, "kind": kind} | ({"default": default} if default else {}))
        kind = {"*": "KEYWORD_ONLY", "/": "POSITIONAL_OR_KEYWORD"}.get(name[0], kind)
    return {"parameters": parameters}


def option(*choices):
    accepts = {choice: {} for choice in choices}
    return {"parameters": [{"name": "--decimal", "kind": "KEYWORD_ONLY", "default": "None", "accepts": accepts}]}


@pytest.mark.parametrize(
    ("released", "today", "expected"),
    [
        ("a, b=1", "a, b=1, c=2, *, d=3", []),
        ("a, b", "a, b=1", []),
        ("a, *, b, c", "a, c, b", []),
        ("a, /", "other", []),
        ("a, **more", "a, *, b=1, **rest", []),
        ("a, b", "b, a", ["a: no longer at position 1", "b: no longer at position 2"]),
        ("a, b=1", "a, c=2, b=1", ["b: no longer at position 2"]),
        ("a, b=1", "a, *, b=1", ["b: no longer at position 2"]),
        ("a, b=1", "a, c=1", ["b: gone"]),
        ("a", "a, /", ["a: gone", "a: new and required"]),
        ("a, b=1", "a, b=2", ["b default: was 1, is 2"]),
        ("a, b=1", "a, b", ["b default: gone"]),
        ("a", "a, *, b", ["b: new and required"]),
        ("a, **more", "a", ["more: gone"]),
        ("a, *more", "a, b=1, *more", ["more: b takes its first value"]),
    ],
)
def test_signatures(released, today, expected):
    assert list(breaks(call(released), call(today))) == expected


@pytest.mark.parametrize(
    ("released", "today", "expected"),
    [
        ({"api": {"read": {}}}, {"api": {"read": {}, "write": {}}, "new": {}}, []),
        ({"api": {"read": {}}}, {"api": {"load": {}}}, ["api read: gone"]),
        ({"read": call("a")}, {"read": {"as a value": {}}}, ["read parameters: gone"]),
        (option("point"), option("comma", "point"), []),
        (option("comma", "point"), option("point"), ["--decimal accepts comma: gone"]),
        ({"view": ["a text"]}, {"view": ["a text", "b date"]}, []),
        ({"view": ["a text"]}, {"view": ["a date"]}, ["view: was ['a text'], is ['a date']"]),
        ({"csv": ["a", "b"]}, {"csv": ["a", "c", "b"]}, ["csv: was ['a', 'b'], is ['a', 'c', 'b']"]),
        ({"csv": ["a", "b"]}, {"csv": ["a"]}, ["csv: was ['a', 'b'], is ['a']"]),
        ({"0001.sql": "3fa9"}, {"0001.sql": "3fa9", "0002.sql": "77c0"}, []),
        ({"0001.sql": "3fa9"}, {"0001.sql": "3fa90"}, ["0001.sql: was 3fa9, is 3fa90"]),
    ],
)
def test_names_columns_and_migrations(released, today, expected):
    assert list(breaks(released, today)) == expected


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ({"bids": [{"side": "sell", "mw": 2, "pair": 1}], "new": None}, []),
        ({"bids": [{"side": "buy"}]}, ["bids [] mw: gone"]),
        ({"bids": [{"side": "buy", "mw": "1.1"}]}, ["bids [] mw <number>: gone"]),
        ({"bids": {"side": "buy", "mw": 1.1}}, ["bids []: gone"]),
    ],
)
def test_json_documents(today, expected):
    assert list(breaks(shape({"bids": [{"side": "buy"}, {"side": "sell", "mw": 1.1}]}), shape(today))) == expected
