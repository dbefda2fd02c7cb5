"""Text files as editors, loggers and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from hubwind.domain.errors import HubwindError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages, and what text in each looks like: two letters of its own script in a row, or a sign for degrees Celsius.
_EAST_ASIAN = {
    "cp932": "[\u3040-\u30ff\u4e00-\u9fff]{2}|℃",
    "cp949": "[\uac00-\ud7a3]{2}|℃",
    "gb18030": "[\u4e00-\u9fff]{2}|℃",
}
# The older, smaller encodings inside those. Text that needs more than these is probably in another language.
_COMMON_CHARACTERS = {"cp932": "cp932", "cp949": "euc_kr", "gb18030": "gb2312"}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise HubwindError(f"hubwind cannot read {path}: {error.strerror}.", "Check the path.") from None
    if len(data) > limit:
        raise HubwindError(
            f"{path} is larger than the limit of {limit / 1e6:g} MB.", "Check that it is the right file, or split it."
        )
    return data


def decoded(data: bytes, encoding: str | None = None) -> str | None:
    """The text with plain line ends, if the file marks its encoding or is UTF-8; None if it is in a code page."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:200]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except UnicodeError:
        return None
    except LookupError:
        raise HubwindError(
            f"You gave an unknown encoding {encoding!r}.", "Give one such as cp932, cp1252 or utf-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def in_code_pages(data: bytes) -> dict[str, str]:
    """Text that is not UTF-8, in each code page that it may be in, the likeliest first.

    A few words are too little to detect an encoding for certain, so a reader of tables takes the first in which it
    finds its columns.
    """
    from charset_normalizer import from_bytes

    words = b"\n".join([line for line in data[:1_000_000].splitlines() if not line.isascii()][:200])
    detected = [match.encoding for match in from_bytes(words, cp_isolation=list(_EAST_ASIAN))]
    texts = {page: text for page in (*detected, *_EAST_ASIAN) if (text := decoded(data, page))}
    likely = {
        page: text
        for page, text in texts.items()
        if re.search(_EAST_ASIAN[page], text) and decoded(words, _COMMON_CHARACTERS[page]) is not None
    }
    return likely | {"cp1252": decoded(data, "cp1252") or decoded(data, "latin-1") or ""} | texts
