"""What hubwind says when the trouble is in the input, not in the program."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import Any

Logger = Callable[[str], None]  # prints one line for the user
_MOST_MISTAKES = 30


class HubwindError(ValueError):
    """A mistake that the user can correct. `cause` says what is wrong and where, and `cure` says what to do."""

    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(cause, cure)
        self.cause, self.cure = cause, cure

    def __str__(self) -> str:
        return f"{self.cause}\n  {self.cure}"


def all_of(errors: Iterable[HubwindError]) -> HubwindError:
    """One error that reports several mistakes."""
    distinct = list({str(error): error for error in errors}.values())
    if len(distinct) == 1:
        return distinct[0]
    shown = "\n".join(f"- {error}" for error in distinct[:_MOST_MISTAKES])
    first = f" These are the first {_MOST_MISTAKES}." if len(distinct) > _MOST_MISTAKES else ""
    return HubwindError(f"There are {len(distinct):,} mistakes.{first}\n{shown}", "Correct them, and run again.")


class HubwindWarning(UserWarning):
    """Something that a reader of the result should know. Maps keep these in their `warnings` attribute."""

    def __init__(self, text: str = "", topic: str | None = None) -> None:
        super().__init__(text)
        self.topic = topic


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for a name that is not among `known`."""
    names = sorted(known)
    close = difflib.get_close_matches(word, names, 1) or difflib.get_close_matches(word.lower(), names, 1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(names)}."


def check_choice(what: str, word: str, known: Iterable[str]) -> str:
    names = list(known)
    if word not in names:
        raise HubwindError(f"You gave an unknown {what} {word!r}.", suggestion(word, names))
    return word


def check_range(name: str, value: Any, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise HubwindError(
            f"{name} = {value:g} is out of range.", f"Give a value from {low:g} to {high:g} {unit}".strip() + "."
        )


def listed(items: Iterable[Any], most: int = 12) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def joined(words: Sequence[str]) -> str:
    """Join words as a sentence does: "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except (ImportError, RuntimeError) as error:  # eccodes raises the second without its library
        raise HubwindError(
            f"{purpose} needs {module}, which cannot be imported ({error}).",
            f"Install hubwind's {extra} extra: in its checkout, pip install '.[{extra}]'.",
        ) from None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
