"""Reading TOML settings into a model, with errors that name the key and the cure."""

import datetime
import os
import re
import tomllib
import typing
from pathlib import Path
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from hubwind.domain.errors import HubwindError, suggestion
from hubwind.domain.notes import warn
from hubwind.files.text import decoded, in_code_pages, read_bytes

MAX_CONFIG_BYTES = 10**6
# Text pasted from a web page has no-break spaces, which TOML allows only in quotes.
_QUOTED_OR_NO_BREAK_SPACE = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|\xa0""")


def _anchored(path: Path, info: ValidationInfo) -> Path:
    return Path(os.path.abspath((info.context or {}).get("folder", Path()) / path.expanduser()))  # noqa: PTH100 (keeps links)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _split(value: Any) -> Any:
    """Text such as "60,100" is a list too."""
    return [part for item in as_list(value) for part in (item.split(",") if isinstance(item, str) else [item])]


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is wanted, not true or false")
    return value


def _period_text(value: Any) -> Any:
    ends = [str(end) if isinstance(end, int | datetime.date) else end for end in as_list(value)]
    return "/".join(ends) if len(ends) <= 2 and all(isinstance(end, str) for end in ends) else value


Place = Annotated[Path, AfterValidator(_anchored)]
Places = Annotated[list[Place], BeforeValidator(as_list)]
Number = Annotated[float, BeforeValidator(_number), pydantic.AllowInfNan(False)]
Numbers = Annotated[list[Number], BeforeValidator(_split)]
Words = Annotated[list[str], BeforeValidator(as_list)]
Names = Annotated[list[str], BeforeValidator(_split)]
PeriodText = Annotated[str, BeforeValidator(_period_text)]


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _no_truth_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        return _number(value) if cls.model_fields[str(info.field_name)].annotation in (int, float) else value

    @classmethod
    def parse(cls, values: dict[str, Any], where: str, folder: Path = Path()) -> Self:
        try:
            return cls.model_validate(values, context={"folder": folder})
        except pydantic.ValidationError as error:
            raise _explained(cls, error.errors()[0], where) from None

    @classmethod
    def load(cls, path: Path | None, flags: dict[str, Any] | None = None) -> Self:
        """A flag wins over the file. Paths are relative to the file, and a flag's to the working folder."""
        stored = cls.parse(_read_toml(path), str(path), path.parent).model_dump(exclude_unset=True) if path else {}
        for key, value in (flags or {}).items():
            stored[key] = stored.get(key, {}) | value if isinstance(value, dict) else value
        return cls.parse(stored, "the command line")


def _read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path, MAX_CONFIG_BYTES)
    text = decoded(data)
    if text is None:
        page, text = next(iter(in_code_pages(data).items()))
        warn({}, f"{path} is not UTF-8, and is read as {page}; if its names look wrong, save it as UTF-8")
    try:
        return tomllib.loads(_QUOTED_OR_NO_BREAK_SPACE.sub(lambda found: found[1] or " ", text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip()[:100] if number else ""
        cure = (
            "put a path with backslashes in 'single quotes'"
            if "\\" in line
            else 'write key = value, with text in straight "quotes"'
        )
        raise HubwindError(f"{path} is not valid TOML: {error}{f': {line}' if line else ''}", cure) from None


def _table_in(annotation: Any) -> type[Settings] | None:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)


def _explained(model: type[Settings], problem: Any, where: str) -> HubwindError:
    keys = [part for part in problem["loc"] if isinstance(part, str) and not re.search(r"\[|^(float|int|str)$", part)]
    name, inner = ".".join(keys), problem.get("ctx", {}).get("error")
    if isinstance(inner, HubwindError):
        return HubwindError(f"{where}: {inner.cause}", inner.cure)
    if problem["type"] == "missing":
        return HubwindError(f"{where}: {name} is missing", "add it; docs/config.md lists the keys")
    if problem["type"] != "extra_forbidden":
        wanted = problem["msg"].removeprefix("Value error, ").replace("Input should be", "it should be")
        return HubwindError(f"{where}: {name} cannot be {problem['input']!r}", wanted)
    table = model
    for key in keys[:-1]:
        table = (_table_in(table.model_fields[key].annotation) if key in table.model_fields else None) or table
    misplaced = table is not model and keys[-1] in model.model_fields
    cure = "move it above the first [table]" if misplaced else suggestion(keys[-1], table.model_fields)
    return HubwindError(f"{where}: unknown key {name!r}", cure)
