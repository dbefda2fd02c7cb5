"""Records per second on one thread, in float32, for a block of the size that the pass works on."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr
from benchmarks import baseline
from benchmarks.peers import coare

from hubwind.mapping.accumulate import PIECE_VALUES
from hubwind.profile.options import ProfileOptions
from hubwind.profile.prepare import Profile, prepare

RECORDS = 2**21


def _rates(jobs: dict[str, tuple[Callable[[], object], int]]) -> dict[str, float]:
    """The best of several turns, taken in rotation so that all meet the same noise."""
    best = dict.fromkeys(jobs, 0.0)
    for _ in range(12):
        for name, (job, count) in jobs.items():
            for _ in range(2):
                started = time.perf_counter()
                job()
                best[name] = max(best[name], count / (time.perf_counter() - started) / 1e6)
    return best


def _in_pieces(profile: Profile, fields: dict[str, np.ndarray]) -> list[np.ndarray]:
    """As the pass takes a block."""
    pieces = [slice(start, start + PIECE_VALUES) for start in range(0, RECORDS, PIECE_VALUES)]
    return [profile.winds(profile.layer({name: one[piece] for name, one in fields.items()})) for piece in pieces]


def kernel_rows() -> Iterator[tuple[str, str, str]]:
    from atlite.wind import extrapolate_wind_speed

    random = np.random.default_rng(0)
    values = 0.1 + 9 * random.weibull(2, RECORDS), random.normal(288, 2, RECORDS), random.normal(288.5, 1, RECORDS)
    fields = dict(zip(("wind_speed", "air_temperature", "sea_temperature"), np.float32(values)))
    surface = xr.Dataset({name: ("record", one) for name, one in fields.items()})
    cutout = xr.Dataset({"wnd10m": surface.wind_speed, "roughness": 0 * surface.wind_speed + 2e-4})
    jobs = {
        "atlite": (partial(extrapolate_wind_speed, cutout, 60, 10), RECORDS),
        "pycoare": (partial(coare, *(one[:20_000].astype(float) for one in fields.values()), 10, 2, 60), 20_000),
    }
    for method in ("ohsawa", "monin_obukhov", "tall"):
        profile = prepare(surface, ProfileOptions(method), (60.0,), {})[0]
        jobs[method] = partial(_in_pieces, profile, fields), RECORDS
        if method in baseline.METHODS:
            jobs[f"numpy {method}"] = partial(baseline.METHODS[method], *fields.values()), RECORDS
            np.testing.assert_allclose(
                np.concatenate(jobs[method][0](), axis=1)[0], jobs[f"numpy {method}"][0](), rtol=1e-4
            )
    rates = _rates(jobs)
    for method, target in (("ohsawa", 12), ("monin_obukhov", 20)):
        ours, theirs = rates[method], rates[f"numpy {method}"]
        peers = f"{ours / rates['pycoare']:,.0f} × pycoare, {ours / rates['atlite']:.2g} × atlite's log law"
        yield (
            f"`{method}` kernel against NumPy",
            f"{target} ×",
            f"{ours / theirs:.1f} × ({ours:.0f} and {theirs:.0f} M records/s); {peers}",
        )
    yield "`tall` kernel", "", f"{rates['tall']:.0f} M records/s"
