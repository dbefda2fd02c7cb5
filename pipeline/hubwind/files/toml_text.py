"""Reading a TOML file, with limits on its size and an explanation of the usual mistakes."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hubwind.domain.errors import HubwindError
from hubwind.domain.notes import warn
from hubwind.files.text import decoded, in_code_pages, read_bytes

MAX_CONFIG_BYTES = 10**6
# Text pasted from a web page has no-break spaces, which TOML allows only in quotes.
_QUOTED_OR_NO_BREAK_SPACE = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|\xa0""")


def read_toml(path: Path) -> dict[str, Any]:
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
