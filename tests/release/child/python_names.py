"""Describe the public Python names that a release defined, as the running code has them."""

import ast
import dataclasses
import importlib
import inspect
import logging
import re
import typing

from harness import PACKAGES
from pydantic import BaseModel


def python_names(release):
    """Names are looked up as a caller would, so one that has moved counts while its old path still leads to it."""
    found = {}
    for file in sorted(file for package in PACKAGES for file in (release / package).rglob("*.py")):
        parts = [part for part in file.relative_to(release).with_suffix("").parts if part != "__init__"]
        if any(part.startswith("_") for part in parts):
            continue
        try:
            module = importlib.import_module(".".join(parts))
        except ModuleNotFoundError as error:
            if error.name.split(".")[0] not in PACKAGES:
                raise
            continue
        names = [name for name in _defined(ast.parse(file.read_text())) if _public(name) and hasattr(module, name)]
        things = {name: getattr(module, name) for name in names}
        found[".".join(parts)] = {
            name: _describe(thing) for name, thing in things.items() if not isinstance(thing, logging.Logger)
        }
    return found


def _defined(tree):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def _public(name):
    return not name.startswith("_")


def _ours(thing):
    return str(getattr(thing, "__module__", "")).split(".")[0] in PACKAGES


def _describe(thing):
    if inspect.isclass(thing) and _ours(thing):
        return _class(thing)
    if callable(thing) and inspect.isroutine(inspect.unwrap(thing)) and _ours(thing):
        return _call(thing)
    return {} if callable(thing) else {"as a value": {}}


def _class(kind):
    own = [base for base in kind.__mro__ if _ours(base)]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    wanted = [name for name in names if _public(name) or name in ("__call__", "__len__", "__iter__", "__enter__")]
    found = {
        "bases": {base.__name__: {} for base in kind.__mro__[1:] if _public(base.__name__)},
        "members": {name: _describe(getattr(kind, name, None)) for name in wanted},
    }
    if issubclass(kind, BaseModel):
        return found | {"parameters": [_setting(name, field) for name, field in kind.model_fields.items()]}
    return found | _call(kind.__new__ if issubclass(kind, tuple) else kind.__init__)


def _call(function):
    return {
        "parameters": [
            {"name": each.name, "kind": each.kind.name}
            | ({} if each.default is each.empty else {"default": plain(each.default)})
            for each in inspect.signature(function).parameters.values()
        ]
    }


def _setting(name, field):
    default = {} if field.is_required() else {"default": plain(field.get_default(call_default_factory=True))}
    return {"name": name, "kind": "KEYWORD_ONLY", "accepts": _choices(field.annotation), **default}


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return {repr(choice): {} for choice in typing.get_args(annotation)}
    return {choice: {} for part in typing.get_args(annotation) for choice in _choices(part)}


def plain(value):
    """A default in a form that is the same in every process. A record is its fields, so that it may gain some."""
    if isinstance(value, BaseModel) or (dataclasses.is_dataclass(value) and not inspect.isclass(value)):
        return {name: plain(each) for name, each in vars(value).items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    if isinstance(value, set | frozenset):
        return repr(sorted(map(repr, value)))
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    return re.sub(r" at 0x[0-9a-f]+", "", repr(value))
