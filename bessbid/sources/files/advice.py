"""A refusal's way on: the columns that were seen, and a command that was tried on the file and worked."""

import csv
import os
import shlex
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from bessbid.errors import BessbidError
from bessbid.market.observations import Observations
from bessbid.sources.files.formats import Contents
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.limits import MB
from bessbid.sources.files.plausibility import doubt_about_shape, doubt_about_unit
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import Source

_MOST_TRIALS = 9
_TRIED_WHOLE_BYTES = 4 * MB
_TRIAL_ROWS = 20_000


def with_command(
    question: Question, source: Source, hints: Hints, read: Callable[[Source, Hints], Contents]
) -> Question:
    """Answer one question after another with its likeliest option, until the file can be read."""
    trial = replace(source, is_alone=True, most_rows=None if len(source.content) <= _TRIED_WHOLE_BYTES else _TRIAL_ROWS)
    reasons, tried, asked = [str(question)], [hints], question
    guessed: dict[str, Any] = {}
    works = False
    while not works and asked.has_command and len(tried) <= _MOST_TRIALS:
        is_better = bool(asked.better_guess) and asked.better_guess.keys() <= guessed.keys()
        if is_better and replace(hints, **guessed | {**asked.better_guess}) not in tried:
            guessed |= asked.better_guess
            reasons.pop()
        else:
            guessed |= asked.options
        if (answer := replace(hints, **guessed)) in tried and (source.is_alone or len(tried) > 1):
            break
        tried.append(answer)
        try:
            _check_guesses(read(trial, answer).observations[0], guessed)
            works = True
        except Question as further:
            asked = further
            reasons.append(str(further))
        except (BessbidError, csv.Error) as obstacle:
            reasons.append(f"even then, {str(obstacle).partition('. Its columns')[0]}")
            break
    result = Question("; ".join(dict.fromkeys(reason.rstrip(".") for reason in reasons)))
    result.can_wait, result.columns = question.can_wait, question.columns
    if works:
        result.command = command_line(source.path or Path(source.name), tried[-1])
    return result


def _check_guesses(values: Observations, guessed: dict[str, Any]) -> None:
    """An option silences a doubt about the values, which a mere guess must not."""
    if "series" in guessed and (shape := doubt_about_shape(values)):
        raise Question(f"its values look like {shape[1]}", series=shape[1])
    unit = guessed.get("unit")
    if unit in ("EUR/MWh", "MW") and (doubt := doubt_about_unit(values, False)) and doubt[1] != unit:
        raise Question(doubt[0], unit=doubt[1])


def command_line(path: Path, hints: Hints) -> str:
    words = ["bessbid", "import", f"./{path}" if str(path).startswith("-") else str(path)]
    for name in (each.name for each in fields(hints) if each.metadata.get("is_option", True)):
        if (value := getattr(hints, name)) is not None:
            words += [f"--{name.replace('_', '-')}", str(value)]
    return " ".join(map(_for_a_shell, words))


def _for_a_shell(word: str) -> str:
    """A line break or a stray byte in a name is escaped, so that the command stays on one line."""
    if word.isprintable():
        return shlex.quote(word)
    escaped = (chr(byte) if bytes([byte]).isalnum() else f"\\x{byte:02x}" for byte in os.fsencode(word))
    return f"$'{''.join(escaped)}'"
