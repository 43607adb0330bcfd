"""The user's own code: models, the adapter and the notifiers."""

import inspect
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from bessbid.config import Config
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.errors import BessbidError
from bessbid.plugins import load_plugin
from bessbid.redaction import describe, keep_secret

_BUILT_IN_MODELS = ("arx", "blend")
_NOTIFIER_SECONDS = 120


def fault_of_model(model: str) -> str | None:
    return None if model in _BUILT_IN_MODELS else _fault(model, "the inputs")


def models(config: Config) -> Iterator[Finding]:
    """A model that only shadows use costs no bid."""
    for model in dict.fromkeys(each.model for each in config.strategies()):
        users = [each for each in config.strategies() if each.model == model]
        names = ", ".join(each.name for each in users)
        if (fault := fault_of_model(model)) is None:
            yield ok(f"{model} loads, for {names}.")
        else:
            yield (warning if all(each.shadow_of for each in users) else problem)(f"The model of {names}: {fault}")


def adapter(config: Config) -> Iterator[Finding]:
    if path := config.delivery.adapter:
        fault = _fault(path, "the bids")
        yield problem(f"The adapter: {fault}") if fault else ok(f"The adapter {path} loads. It was not called.")


def _fault(path: str, argument: str) -> str | None:
    try:
        function = load_plugin(path)
    except BessbidError as error:
        return sentence(error)
    if not callable(function):
        return f"{path} is not a function."
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        return f"{path} is a generator, so calling it does nothing: take out its `yield`."
    try:
        inspect.signature(function).bind(argument)
    except TypeError:
        return f"{path} must take {argument} as its one argument."
    except ValueError:  # a compiled function has no signature
        pass
    return None


def notifiers(config: Config) -> Iterator[Finding]:
    """Built in a process of their own, since importing Airflow sets up a home and takes over the log."""
    if not config.alerts:
        return
    wanted = json.dumps([[each.notifier, each.arguments] for each in config.alerts], default=str)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=wanted,
            env=os.environ | {"AIRFLOW_HOME": folder},
            capture_output=True,
            text=True,
            timeout=_NOTIFIER_SECONDS,
            check=True,
        )
    for each, fault in zip(config.alerts, json.loads(done.stdout.splitlines()[-1]), strict=True):
        untried = f"{each.notifier} can be built. To send through it, trigger the DAG `bessbid_doctor`."
        yield problem(f"The notifier {each.notifier} cannot be built: {fault}.") if fault else ok(untried)


def _fault_of_notifier(path: str, arguments: dict[str, object]) -> str | None:
    keep_secret(*(each for each in arguments.values() if isinstance(each, str)))
    try:
        return None if callable(load_plugin(path)(**arguments)) else "what it makes cannot be called"
    except Exception as error:  # the user's code may raise anything
        return describe(error)


if __name__ == "__main__":
    print("\n" + json.dumps([_fault_of_notifier(*each) for each in json.load(sys.stdin)]))
