"""The shape of a JSON document."""


def shape(value):
    """The keys, however deep, and the types under them. A list has all that its items have."""
    return _merged([value])


def _merged(values):
    found = {}
    if objects := [each for each in values if isinstance(each, dict)]:
        keys = dict.fromkeys(key for each in objects for key in each)
        found |= {key: _merged([each[key] for each in objects if key in each]) for key in keys}
    if lists := [each for each in values if isinstance(each, list)]:
        found["[]"] = _merged([item for each in lists for item in each])
    kinds = {str: "<text>", bool: "<boolean>", int: "<number>", float: "<number>"}
    return found | {kinds[type(each)]: {} for each in values if type(each) in kinds}
