"""Parts of a job array: what each records of its set, and the checks before they merge."""

import glob
import hashlib
import tomllib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.notes import warn
from hubwind.domain.timeline import Timeline
from hubwind.engine.parts import Part
from hubwind.files.stored import open_stored, stored_attrs
from hubwind.jobs.config import Config
from hubwind.jobs.fingerprint import digest_of
from hubwind.mapping.stored_parts import read_part

# Settings outside the recipe that all parts must share, unless the merge is given its own.
_SHARED = (
    "reference",
    "reference_period",
    "reference_var",
    "reference_units",
    "land_mask",
    "lakes",
    "match_mean",
    "match_height",
)


def part_path(output: Path, number: int, of: int) -> Path:
    return output.with_name(f"{output.stem}.part-{number:0{len(str(of))}}-of-{of}{output.suffix}")


def part_attrs(config: Config, times: Timeline, files: list[Path]) -> dict[str, Any]:
    digest = hashlib.sha256(times.seconds.tobytes()).hexdigest()[:32]
    return {
        "part": "{}/{}".format(*config.part_numbers() or ()),
        "set": digest,
        "set_span": times.span(),
        "set_inputs": digest_of(files),
    }


def check_replaceable(output: Path, part: str) -> None:
    """The jobs of an array that are all given one name must not overwrite each other, or a map."""
    attrs = stored_attrs(output)
    held = attrs.get("part")
    if attrs and (held is None or int(held.split("/")[0]) != int(part.split("/")[0])):
        what = f"part {held}" if held else f"a {attrs['hubwind_kind']}"
        raise HubwindError(
            f"{output} holds {what}, which part {part} would replace", "give each part a name of its own"
        )


def _check_sets(headers: dict[Path, dict[str, Any]]) -> None:
    sets: dict[tuple[str, int], dict[int, Path]] = defaultdict(dict)
    for path, attrs in headers.items():
        number, of = map(int, attrs["part"].split("/"))
        found = sets[attrs["set"], of]
        if number in found:
            raise HubwindError(f"part {number}/{of} is doubled: {found[number]} and {path}", "give each part once")
        if found and headers[first := next(iter(found.values()))]["set_inputs"] != attrs["set_inputs"]:
            raise HubwindError(
                f"{first} and {path} were made from different input files", "make both from the same, unchanged files"
            )
        found[number] = path
    for (_, of), found in sets.items():
        if missing := sorted(set(range(1, of + 1)) - set(found)):
            span = headers[next(iter(found.values()))]["set_span"]
            raise HubwindError(
                f"of the {of} parts for {span}, these are missing: {listed(missing)}",
                f"make each, as with --part {missing[0]}/{of}",
            )


def join_parts(paths: list[Path], flags: dict[str, Any]) -> tuple[Part, Config]:
    """All parts as one, and the config that finishes it. Sets of other periods may be among them."""
    headers: dict[Path, dict[str, Any]] = {}
    for path in paths:
        if path in headers:
            raise HubwindError(f"{path} is doubled", "give each part once")
        with open_stored(path, "part") as stored:
            headers[path] = dict(stored.attrs)
    _check_sets(headers)
    configs = {path: tomllib.loads(attrs["config"]) for path, attrs in headers.items()}
    first = configs[paths[0]]
    for path, config in configs.items():
        for key in _SHARED:
            if key not in flags and config.get(key) != first.get(key):
                raise HubwindError(
                    f"{paths[0]} and {path} were made with different settings ({key}: "
                    f"{first.get(key)} and {config.get(key)})",
                    f"give merge its own --{key.replace('_', '-')}"
                    if key in _SHARED[:2]
                    else "make all parts with one config",
                )
    # Format 1 has no sums by month to balance the seasons with.
    plain = any(attrs["hubwind_format"] == 1 for attrs in headers.values())
    total = _load(paths[0], plain)
    for path in paths[1:]:
        total.absorb(_load(path, plain), str(paths[0]), str(path))
    times = Timeline(total.sums.seconds, total.calendar)
    if len({attrs["set"] for attrs in headers.values()}) > 1 and (lacking := times.gaps()[1].sum()):
        warn(total.attrs, f"the parts together lack {lacking:,} times between {times.span().replace(' to ', ' and ')}")
    whole: dict[str, Any] = {
        "inputs": list(dict.fromkeys(one for config in configs.values() for one in config["inputs"])),
        "part": None,
        "weighting": total.recipe.weighting,
    }
    whole["period"] = (
        f"{times.stamp(0)}/{times.stamp(-1)}"
        if len({str(one.get("period")) for one in configs.values()}) > 1
        else first.get("period")
    )
    for key in ("part", "set", "set_span", "set_inputs", "fingerprint"):
        total.attrs.pop(key, None)
    return total, Config.parse(first | whole | flags, str(paths[0]))


def _load(path: Path, plain: bool) -> Part:
    with open_stored(path, "part") as stored:
        part = read_part(stored)
    if plain:
        part.recipe = replace(part.recipe, weighting="records")
    return part


def parts_beside(output: Path) -> list[Path]:
    """The files that `part_path` names."""
    found = sorted(output.parent.glob(f"{glob.escape(output.stem)}.part-*-of-*{output.suffix}"))
    if not found:
        raise HubwindError(
            f"no parts were given, and none lie beside {output}", "name them, or make them with hubwind map --part I/N"
        )
    return found
