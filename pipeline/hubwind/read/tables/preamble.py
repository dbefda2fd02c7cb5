"""What a table says above its header: its time zone and its position."""

import itertools
import re

_KEY = (
    r"time ?_?zone|time ?sync|utc[ _]?offset(?:_seconds)?|time[ _]?offset|offset from utc|times? (?:are |is )?in|\btz\b"
)
_OFFSET = r"([+-]?) ?(\d+)(?:(:)(\d\d)|[.,](\d+))?"
_NAMED = {"JST": 540, "KST": 540, "CET": 60, "UTC": 0, "GMT": 0}


def named_values(rows: list[list[str]]) -> list[str]:
    """Each line as text, and also as "name: value" where a row of names has a row of values under it."""
    # In a table with commas between its cells, the decimal comma of "+5,5 hrs" has split the number.
    lines = [re.sub(r"([+-]\d+) (\d+ ?h)", r"\1.\2", " ".join(row)) for row in rows]
    cells = (re.split("[,;\t]", ",".join(row)) for row in rows)  # The preamble may have a separator of its own.
    for names, values in itertools.pairwise(cells):
        is_names = len(names) > 1 and not any(re.search(r"[:=]|^[-+\d]", name) for name in names)
        if is_names and len(names) == len(values):
            lines[:0] = [f"{name}: {value}" for name, value in zip(names, values)]
    return lines


def _minutes(key: str, text: str) -> int | None:
    if found := re.match(rf"(?:UTC|GMT)? ?{_OFFSET}", text, re.IGNORECASE):
        sign, whole, colon, minutes, decimals = found.groups()
        number = float(f"{whole}.{decimals or 0}")
        if "seconds" in key.lower():
            number /= 60
        elif len(whole) == 4:  # as in +0930
            number = 60 * int(whole[:2]) + int(whole[2:])
        elif number <= 14 and not re.search(r"\bmin", text, re.IGNORECASE):
            number = 60 * number + (int(minutes) if colon else 0)
        return round(-number if sign == "-" else number) if number <= 14 * 60 else None
    return next((minutes for name, minutes in _NAMED.items() if re.match(rf"{name}\b", text)), None)


def stated_zone(lines: list[str]) -> str | None:
    """The time zone as "+01:00" or "Europe/Berlin".

    WIND Toolkit files give both the site's zone and that of the data, and the second is the one that counts.
    """
    of_data = [line[found.start() :] for line in lines if (found := re.search(r"data time ?zone", line, re.IGNORECASE))]
    for line in of_data or [line for line in lines if not re.match(r"\W*local time ?zone", line, re.IGNORECASE)]:
        if found := re.search(rf"({_KEY})(?: ?[\[(]\w+[\])])?[\s:=,;(]*(.+)", line, re.IGNORECASE):
            if (minutes := _minutes(found[1], found[2])) is not None:
                return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
            if region := re.match(r"[A-Z][a-z]+/[A-Z]\w+", found[2]):
                return region[0]
    return None


def stated_position(lines: list[str]) -> tuple[float, float] | None:
    def degrees(name: str, negative: str) -> float | None:
        pattern = rf"\b{name}\b[\s:=,;]*([-+]?\d+(?:\.\d+)?)(?![\d,.'°]*\d) ?°? ?([NSEW]\b)?"
        found = next(filter(None, (re.search(pattern, line, re.IGNORECASE) for line in lines)), None)
        return float(found[1]) * (-1 if (found[2] or "").upper() == negative else 1) if found else None

    lat, lon = degrees("lat(?:itude)?", "S"), degrees("lon(?:gitude)?", "W")
    return None if lat is None or lon is None else (lat, lon)
