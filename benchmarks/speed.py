"""`make bench`: the table of docs/speed.md. ONLY="kernels reading" runs some of its parts."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from benchmarks import files
from benchmarks.kernels import kernel_rows

Rows = Iterator[tuple[str, str, str]]
HUBWIND = Path(sys.executable).with_name("hubwind")
OURS, THEIRS = files.FOLDER / "ours.nc", files.FOLDER / "theirs.nc"
ATLAS = ("--statistics", "all", "--turbine", "IEA 15 MW")
# A child's peak memory starts from its parent's, so a small parent stands between.
_METER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def costs(*commands: list[object], turns: int = 3) -> list[Cost]:
    """Whole processes, in rotation: each one's least time and greatest memory."""
    found: list[list[Cost]] = [[] for _ in commands]
    for _ in range(turns):
        for command, own in zip(commands, found):
            started = time.perf_counter()
            peak = subprocess.check_output([sys.executable, "-S", "-c", _METER, *map(str, command)])
            own.append(Cost(time.perf_counter() - started, int(peak) * 1024 / 1e9))
    return [Cost(min(one.seconds for one in own), max(one.gigabytes for one in own)) for own in found]


def ours(folder: Path, *flags: object) -> list[object]:
    return [HUBWIND, "map", folder, "-o", OURS, *flags]


def theirs(folder: Path, job: str, scheduler: str) -> list[object]:
    return [sys.executable, "-m", "benchmarks.baseline", folder, job, THEIRS, scheduler]


def japan(old: bool = False) -> Path:
    return files.dataset("japan-old" if old else "japan", files.JAPAN, 32, 137, old=old)


def check_agreement() -> None:
    one = xr.load_dataset(OURS).sel(height=60)
    other = xr.load_dataset(THEIRS).rename(latitude="lat", longitude="lon").sortby("lat")
    sea = one.wind_speed.notnull().values
    assert sea.mean() > 0.5
    for name in set(other.data_vars) - {"square"}:
        np.testing.assert_allclose(
            one[name].values[..., sea], other[name].transpose(*one[name].dims).values[..., sea], 1e-4, err_msg=name
        )


def _against(folder: Path, method: str, job: str) -> list[float]:
    costs(ours(folder, "--method", method), turns=1)  # compiles, and fills the page cache
    found = costs(ours(folder, "--method", method), theirs(folder, job, "threads"), turns=2)
    return [cost.seconds for cost in (*found, *costs(theirs(folder, job, "processes"), turns=1))]


def reading() -> Rows:
    own, threads, processes = _against(japan(), "ohsawa", "read")
    yield (
        "the map, over xarray's time to read and sum, deflated",
        "≤ 0.5",
        f"{own / threads:.2f} ({own:.1f} and {threads:.1f} s); "
        f"with processes {own / processes:.2f} ({processes:.1f} s)",
    )


def scripts() -> Rows:
    for method, target in (("ohsawa", 3), ("monin_obukhov", 5)):
        for old in (False, True):
            own, threads, processes = _against(japan(old), method, method)
            check_agreement()
            yield (
                f"`{method}` against the script, {'int16 NetCDF-3' if old else 'deflated'}",
                f"{target} ×",
                f"{threads / own:.1f} × ({own:.1f} and {threads:.1f} s); "
                f"with processes {processes / own:.1f} × ({processes:.1f} s)",
            )


def workers() -> Rows:
    """Two separate runs at once show how much of a second core the machine really has."""
    single = ours(japan(), "--workers", 1)
    pair = ["sh", "-c", '"$@" & "$@"; wait', "sh", *single]
    one, two, both = (cost.seconds for cost in costs(single, ours(japan(), "--workers", 2), pair))
    ceiling = f"two separate runs at once gain {2 * one / both:.2f} ×"
    yield "two workers against one", "1.7 ×", f"{one / two:.2f} × ({two:.1f} and {one:.1f} s); {ceiling}"


def length() -> Rows:
    long = files.dataset("japan-long", files.JAPAN, 320, 137)
    os.sync()
    (tenfold,), (single,) = costs(ours(long), turns=2), costs(ours(japan()))
    shutil.rmtree(long)
    yield "peak memory", "< 1 GB", f"{single.gigabytes:.2f} GB"
    yield "ten times as long: memory", "≤ 1.15 ×", f"{tenfold.gigabytes / single.gigabytes:.2f} ×"
    yield "ten times as long: time", "≤ 11 ×", f"{tenfold.seconds / single.seconds:.1f} ×"


def atlas() -> Rows:
    plain, full = costs(ours(japan()), ours(japan(), *ATLAS))
    yield (
        "the full atlas, against a plain map",
        "",
        f"{full.seconds / plain.seconds:.1f} × the time ({full.seconds:.1f} s), {full.gigabytes:.2f} GB",
    )


def globe() -> Rows:
    folder = files.dataset("globe", files.GLOBE, 8, 24, hours=46)
    plain, sectors = costs(ours(folder), ours(folder, "--statistics", "sectors", "--turbine", "IEA 15 MW"), turns=1)
    yield "global 0.25° map: peak memory", "< 4 GB", f"{plain.gigabytes:.2f} GB ({plain.seconds:.0f} s for 192 times)"
    yield "the same with sectors and a turbine", "< 4 GB", f"{sectors.gigabytes:.2f} GB ({sectors.seconds:.0f} s)"


def start() -> Rows:
    usage, small = costs([HUBWIND, "--help"], ours(files.dataset("small", files.SMALL, 1, 92)), turns=5)
    yield "`hubwind --help`", "0.5 s", f"{usage.seconds:.2f} s"
    yield "a small map, warm cache", "3 s", f"{small.seconds:.1f} s"


def opening() -> Rows:
    few, many = costs(
        *([HUBWIND, "inspect", files.dataset(f"daily-{count}", files.SMALL, count, 4)] for count in (1100, 4400)),
        turns=2,
    )
    found = f"{few.seconds:.1f} and {many.seconds:.1f} s; {few.gigabytes:.2f} and {many.gigabytes:.2f} GB"
    yield "opening 1,100 daily files, and 4,400", "in proportion", found


PARTS = {"kernels": kernel_rows} | {
    part.__name__: part for part in (reading, scripts, workers, length, atlas, globe, start, opening)
}

if __name__ == "__main__":
    print("| measure | target | measured |\n|---|---|---|")
    for name in sys.argv[1:] or PARTS:
        for row in PARTS[name]():
            print("|", " | ".join(row), "|", flush=True)
