"""What a program written against one description of the interfaces would miss in another."""

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_NAMED = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
_CATCH_ALL = ("VAR_POSITIONAL", "VAR_KEYWORD")


def breaks(released, today, where=""):
    """A line for each break. A mapping may gain keys, a list may grow at its end, and all else must stay.

    A list under `parameters` is a signature, which must still take every call that it took.
    """
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            place = f"{where} {key}".strip()
            if key not in today:
                yield f"{place}: gone"
            elif key == "parameters" and isinstance(value, list):
                yield from _signature_breaks(value, today[key], where)
            else:
                yield from breaks(value, today[key], place)
    elif released != (today[: len(released)] if isinstance(released, list) else today):
        yield f"{where}: was {released}, is {today}"


def _signature_breaks(released, today, where):
    positional = [each for each in today if each["kind"] in _POSITIONAL]
    named = {each["name"]: each for each in today if each["kind"] in _NAMED}
    kept = []
    for position, old in enumerate(released):
        place = f"{where} {old['name']}".strip()
        if old["kind"] in _CATCH_ALL:
            if old["kind"] not in [each["kind"] for each in today]:
                yield f"{place}: gone"
            elif old["kind"] == "VAR_POSITIONAL" and len(positional) > position:
                yield f"{place}: {positional[position]['name']} takes its first value"
            continue
        in_its_place = positional[position] if position < len(positional) else None
        new = in_its_place if old["kind"] == "POSITIONAL_ONLY" else named.get(old["name"])
        if new is None:
            yield f"{place}: gone"
            continue
        kept.append(new)
        if old["kind"] in _POSITIONAL and new is not in_its_place:
            yield f"{place}: no longer at position {position + 1}"
        yield from breaks({key: old[key] for key in ("default", "accepts") if key in old}, new, place)
    for new in today:
        if new not in kept and new["kind"] not in _CATCH_ALL and "default" not in new:
            yield f"{where} {new['name']}: new and required".strip()
