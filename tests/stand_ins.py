"""Stand-ins for the services, on the loopback address. The real libraries write the stores, in the real layouts."""

import contextlib
import threading
import time
import warnings
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import xarray as xr
import zarr

KEY = "0123-secret-key"
UNITS = {"u": "m s**-1", "v": "m s**-1", "msl": "Pa", "sp": "Pa", "swh": "m", "mwp": "s", "siconc": "(0 - 1)"}
# The real stores' clocks start in 1940.
CLOCK = pd.date_range("1940-01-01", "2026-06-30 23:00", freq="h")
ECMWF_PATH = "cadl-arco-geo-002/arco/reanalysis_era5_single_levels/sfc/geoChunked.zarr"
WAVES_PATH = "cadl-arco-geo-003/arco/reanalysis_era5_single_levels/wav/geoChunked.zarr"
EARTHMOVER_PATH = "earthmover-icechunk-era5/icechunkV2"


class Files(BaseHTTPRequestHandler):
    """Serves a directory as a web server, an anonymous S3 bucket or a proxy would."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def reply(self, status, body=b"", headers=(), share=1.0):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: int(share * len(body))] if self.command != "HEAD" else b"")
        self.close_connection |= share < 1

    def do_GET(self):
        server, path = self.server, unquote(urlsplit(self.path).path)
        with server.lock:
            server.asked.append((self.path, dict(self.headers)))
            server.busy += 1
            server.most_busy = max(server.most_busy, server.busy)
            fault = server.faults.pop(0) if server.faults and server.faulty in path else None
        time.sleep(server.latency)
        with server.lock:
            server.busy -= 1
        file = server.folder / path.lstrip("/")
        if server.moved_to:
            return self.reply(307, headers={"Location": server.moved_to + path})
        if server.key and self.headers["Authorization"] != f"Bearer {server.key}":
            return self.reply(401, f"bad token {self.headers['Authorization']}".encode())
        if fault == "drop":
            self.close_connection = True
            return None
        if isinstance(fault, int) or not file.is_file():
            code = "InternalError" if fault not in (None, 404) else "NoSuchKey"
            return self.reply(fault if isinstance(fault, int) else 404, f"<Error><Code>{code}</Code></Error>".encode())
        body, status = file.read_bytes(), 200
        headers = {"ETag": f'"{file.stat().st_mtime_ns}"', "Last-Modified": self.date_time_string(0)}
        if wanted := self.headers["Range"]:
            start, _, last = wanted.removeprefix("bytes=").partition("-")
            part = body[int(start) : int(last) + 1 if last else None]
            headers["Content-Range"] = f"bytes {start}-{int(start) + len(part) - 1}/{len(body)}"
            body, status, path = part, 206, path if start == "0" else f"{path}#rest"
        body = {"html": b"<html>Scheduled maintenance</html>", "short": body[: len(body) // 2]}.get(fault, body)
        if self.command == "GET" and not fault:
            server.sent.append((path, len(body)))
        return self.reply(status, body, headers, 0.6 if fault == "cut" else 1)

    do_HEAD = do_GET


class Server(ThreadingHTTPServer):
    """The requests whose path has `faulty` meet the `faults` in turn: a status, "drop", "cut", "short" or "html"."""

    request_queue_size = 128

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Files)
        self.folder, self.url, self.lock = Path(folder), f"http://127.0.0.1:{self.server_port}", threading.Lock()
        self.key, self.latency, self.moved_to, self.faulty, self.faults = None, 0, None, "", []
        self.asked, self.sent, self.busy, self.most_busy = [], [], 0, 0

    def handle_error(self, request, client_address):
        """A client that stops in the middle of a reply is no error."""


@contextlib.contextmanager
def serving(folder):
    with Server(folder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def _fill(array, data, axes):
    """Put a field at its own times and places in a global array. Zarr leaves out the chunks that stay empty."""
    times, lat, lon = axes
    hours = times.get_indexer(data[data.dims[0]].values)
    rows = pd.Index(lat).get_indexer(data.latitude.values.astype(float))
    columns = pd.Index(lon % 360).get_indexer(data.longitude.values.astype(float) % 360)
    assert min(hours.min(), rows.min(), columns.min()) >= 0 and (np.diff(hours) == 1).all()
    for part in np.split(np.argsort(columns), np.flatnonzero(np.diff(np.sort(columns)) > 1) + 1):
        place = [slice(int(one.min()), int(one.max()) + 1) for one in (hours, rows, columns[part])]
        array[tuple(place)] = data.values[:, np.argsort(rows)][:, :, part]


def _write(store, group, data, time_name, axes, chunks, fill_value=np.nan, **encoding):
    dims = (time_name, "latitude", "longitude")
    zarr_format = 3 if "serializer" in encoding else 2
    of_time = {"units": "hours since 1940-01-01", "dtype": "i8", "chunks": chunks[0] if chunks[0] > 1000 else 10_000}
    coordinates = xr.Dataset(coords=dict(zip(dims, axes)))
    # ECMWF's store says so, although its latitudes rise.
    coordinates.latitude.attrs = {"units": "degrees_north", "stored_direction": "decreasing"}
    coordinates.to_zarr(
        store, group=group, mode="w", zarr_format=zarr_format, consolidated=False, encoding={time_name: of_time}
    )
    parent = zarr.open_group(store, path=group or "", mode="a", zarr_format=zarr_format)
    for name, field in data.items():
        attrs = {"units": UNITS.get(name) or UNITS.get(name[0], "K")}
        if zarr_format == 3:
            naming = {"dimension_names": dims, "attributes": attrs | {"_FillValue": "AAAAAAAA+H8="}}
        else:
            naming = {"attributes": attrs | {"_ARRAY_DIMENSIONS": dims}}
        shape = tuple(map(len, axes))
        array = parent.create_array(
            name, shape=shape, chunks=chunks, dtype="f4", fill_value=fill_value, **naming, **encoding
        )
        _fill(array, field, axes)


def write_ecmwf(folder, data, clock=CLOCK, chunks=(67_584, 4, 4), path=ECMWF_PATH, step=0.25, **encoding):
    import numcodecs

    axes = clock, np.arange(-90, 90.1, step), np.arange(-180, 180, step)
    _write(folder / path, None, data, "time", axes, chunks, compressors=numcodecs.Blosc("lz4", 5), **encoding)
    zarr.consolidate_metadata(folder / path, zarr_format=2)
    return path


def commit_earthmover(repository, data, clock=CLOCK, chunks=(8_736, 12, 12)):
    """Write the data as a new snapshot, and return its name."""
    from zarr.codecs.numcodecs import PCodec

    session, axes = repository.writable_session("main"), (clock, np.arange(90, -90.1, -0.25), np.arange(0, 360, 0.25))
    with warnings.catch_warnings(action="ignore"):  # that Pcodec is not in Zarr's specification
        pcodec = {"serializer": PCodec(level=2), "compressors": None}
        _write(session.store, "single/temporal", data, "valid_time", axes, chunks, **pcodec)
    return session.commit("ERA5")


def write_earthmover(folder, data, *more, **layout):
    import icechunk

    icechunk.set_logs_filter("off")
    storage = icechunk.local_filesystem_storage(str(folder / EARTHMOVER_PATH))
    # No real chunk is small enough to be kept inside a manifest.
    repository = icechunk.Repository.open_or_create(storage, icechunk.RepositoryConfig(inline_chunk_threshold_bytes=0))
    return commit_earthmover(repository, data, *more, **layout)
