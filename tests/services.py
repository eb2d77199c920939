"""The open data services on loopback, answering as their documents say, from catchments that a test supplies."""

import contextlib
import datetime as dt
import http.server
import io
import json
import tempfile
import threading
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pyogrio.raw
import rasterio
import shapely

import deshielo
from deshielo.io.geo import Outline, read_outline
from deshielo.workspace.downloads.open_meteo import today

ARCHIVE_2022 = "CAMELS_CL_v202201.zip"
# By a basin's column: its table in the 2022 release, and in the 2018 one.
TABLES = {
    "flow_m3s": ("q_m3s_day", "2_CAMELScl_streamflow_m3s"),
    "precip_mm": ("precip_cr2met_mm_day", "4_CAMELScl_precip_cr2met"),
    "tmin_c": ("tmin_cr2met_C_day", "8_CAMELScl_tmin_cr2met"),
    "tmax_c": ("tmax_cr2met_C_day", "9_CAMELScl_tmax_cr2met"),
    "pet_mm": ("pet_hargreaves_mm_day", "12_CAMELScl_pet_hargreaves"),
}
IN_2018 = {"area_km2": "area", "min_elev": "elev_min", "med_elev": "elev_med", "max_elev": "elev_max"}
DAILY = {"precipitation_sum": "precip_mm", "temperature_2m_min": "tmin_c", "temperature_2m_max": "tmax_c"}
CELL_HEIGHT = 2750.0


@dataclass
class Catchment:
    attributes: dict
    series: pd.DataFrame
    shape: shapely.Polygon


def invented_catchment(code, name, factor=1.0):
    """Twelve years of the example, on land that lies across two tiles."""
    example = deshielo.example_basin().series.loc["2008-04-01":"2020-03-31"]
    series = pd.DataFrame(
        {
            "flow_m3s": factor * example["flow_m3s"],
            "precip_mm": factor * example["precip_mm"],
            "tmin_c": example["temp_c"] - 5,
            "tmax_c": example["temp_c"] + 5,
            "pet_mm": (example["temp_c"] + 18).clip(lower=0) / 12,
        }
    )
    shape = shapely.box(-70.35, -30.15, -70.0 - 0.02 * factor, -29.82)
    attributes = {"gauge_id": code, "gauge_name": name, "gauge_lat": -30.1, "gauge_lon": -70.3}
    attributes |= {"area_km2": round(Outline(shape).area_km2), "min_elev": 1300, "med_elev": 3000, "max_elev": 4900}
    return Catchment(attributes, series.round(3), shape)


def real_catchment(folder):
    """From CAMELS-CL's download for one catchment."""
    attributes = pd.read_csv(folder / "catchment_attributes.csv", header=None, index_col=0)[1].to_dict()
    files = {"flow_m3s": "q_m3s", "precip_mm": "precip_cr2met", "pet_mm": "pet_hargreaves"}
    files |= {"tmin_c": "tmin_cr2met", "tmax_c": "tmax_cr2met"}
    series = pd.DataFrame({column: real_column(folder / f"{stem}_day.csv") for column, stem in files.items()})
    outline = read_outline({path.name: path.read_bytes() for path in (folder / "polygon").iterdir()})
    return Catchment(attributes, series, outline.shape)


def real_column(path):
    return pd.read_csv(path, index_col="date", parse_dates=True).iloc[:, -1]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def shapefile(catchments, stem):
    shapes = shapely.to_wkb([catchment.shape for catchment in catchments])
    codes = np.array([float(catchment.attributes["gauge_id"]) for catchment in catchments])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "outlines.shp")
        pyogrio.raw.write(path, shapes, [codes], ["gauge_id"], crs="EPSG:4326", geometry_type="Polygon")
        return {stem + part.suffix: part.read_bytes() for part in Path(folder).iterdir()}


def by_gauge(catchments, column):
    return pd.DataFrame({catchment.attributes["gauge_id"]: catchment.series[column] for catchment in catchments})


def files_of_2022(catchments):
    files = {
        "catchment_attributes.csv": pd.DataFrame([catchment.attributes for catchment in catchments]).to_csv(index=False)
    }
    for column, (stem, _) in TABLES.items():
        table = by_gauge(catchments, column)
        calendar = pd.DataFrame({part: getattr(table.index, part) for part in ("year", "month", "day")}, table.index)
        files[f"{stem}.csv"] = calendar.join(table).to_csv(index_label="date", na_rep="NA")
    files |= shapefile(catchments, "camels_cl_boundaries/camels_cl_boundaries")
    return {f"CAMELS_CL_v202201/{name}": content for name, content in files.items()}


def zips_of_2018(catchments):
    attributes = pd.DataFrame([catchment.attributes for catchment in catchments]).rename(columns=IN_2018).T
    texts = {"1_CAMELScl_attributes": attributes.to_csv(sep="\t", header=False, quoting=1)}
    for column, (_, stem) in TABLES.items():
        texts[stem] = by_gauge(catchments, column).to_csv(sep="\t", index_label="gauge_id", na_rep=" ", quoting=1)
    zips = {f"{stem}.zip": zipped({f"{stem}.txt": text}) for stem, text in texts.items()}
    outlines = shapefile(catchments, "CAMELScl_catchment_boundaries/catchments_camels_cl_v1.3")
    return zips | {"CAMELScl_catchment_boundaries.zip": zipped(outlines)}


def tile(south, west, elevation_at, pixels=120):
    """Its name and content. `elevation_at` takes longitudes and latitudes."""
    centres = (np.arange(pixels) + 0.5) / pixels
    elevation = elevation_at(*np.meshgrid(west + centres, south + 1 - centres)).astype("float32")
    place = rasterio.transform.from_origin(west, south + 1, 1 / pixels, 1 / pixels)
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", pixels, pixels, 1, "EPSG:4326", place, "float32", compress="deflate") as raster:
            raster.write(elevation, 1)
        return f"Copernicus_DSM_COG_30_S{-south:02}_00_W{-west:03}_00_DEM.tif", file.read()


def rising_to_the_north(longitude, latitude):
    """From 1350 to 4650 m over the invented catchment."""
    return 3000 + 10_000 * (latitude + 29.985)


def to_the_future(weather):
    """The same days again and again, four years apart, until a month from now."""
    weather = weather.dropna()
    while weather.index[-1].date() < today() + dt.timedelta(days=30):
        last_years = weather.iloc[-1461:]
        weather = pd.concat([weather, last_years.set_axis(last_years.index + pd.Timedelta(days=1461))])
    return weather


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_at: int | None = None  # the connection breaks after this many bytes


def refusal(status, reason, **headers):
    return Reply(json.dumps({"error": True, "reason": reason}).encode(), status, headers)


@dataclass
class Services:
    """`faults` gives, for part of a path, a function that is given the right reply and may return another."""

    files: dict
    weather: pd.DataFrame | None = None
    faults: dict = field(default_factory=dict)
    requests: list = field(default_factory=list)  # path, query and headers
    url: str = ""

    def asked(self, text):
        return [request for request in self.requests if text in request[0]]

    def answer(self, path, query, headers):
        self.requests.append((path, query, headers))
        reply = self._weather(path, query) if path.startswith("v1/") else self._file(path, headers.get("Range"))
        for text, fault in self.faults.items():
            if text in path:
                reply = fault(reply) or reply
        return reply

    def _file(self, name, span):
        if name not in self.files:
            return Reply(status=404)
        content = self.files[name]
        if not span:
            return Reply(content)
        first = int(span.removeprefix("bytes=").rstrip("-"))
        return Reply(content[first:], 206, {"Content-Range": f"bytes {first}-{len(content) - 1}/{len(content)}"})

    def _weather(self, path, query):
        if path == "v1/archive":
            days = self.weather.loc[query["start_date"] : query["end_date"]].copy()
            days.loc[str(today() - dt.timedelta(days=5)) :] = np.nan
        else:
            first = today() - dt.timedelta(days=int(query.get("past_days", 0)))
            last = today() + dt.timedelta(days=int(query["forecast_days"]) - 1)
            days = self.weather.loc[str(first) : str(last)]
        members = range(51) if path == "v1/ensemble" else [0]
        daily = {"time": list(days.index.strftime("%Y-%m-%d"))}
        units = {"time": "iso8601"}
        for name in query["daily"].split(","):
            for member in members:
                heading = f"{name}_member{member:02}" if member else name
                values = (days[DAILY[name]].to_numpy() + member / 50).round(2)
                daily[heading] = np.where(np.isnan(values), None, values).tolist()
                units[heading] = "mm" if name == "precipitation_sum" else "°C"
        place = {"latitude": float(query["latitude"]), "longitude": float(query["longitude"]), "elevation": CELL_HEIGHT}
        return Reply(json.dumps({**place, "utc_offset_seconds": 0, "daily_units": units, "daily": daily}).encode())


@contextlib.contextmanager
def serving(services):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            reply = services.answer(address.path.lstrip("/"), dict(parse_qsl(address.query)), self.headers)
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                self.send_header(name, value)
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(reply.body[: reply.cut_at])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        services.url = f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield services
        finally:
            server.shutdown()


def real_services(real):
    """The Aconcagua. Its relief is GEBCO's, and MSWEP's precipitation stands in for ERA5's."""
    folder = real / "files/camels_cl_5410002"
    aconcagua = real_catchment(folder)
    files = {path.name: path.read_bytes() for path in (real / "files/monthly").iterdir()}
    files[ARCHIVE_2022] = zipped(files_of_2022([aconcagua]))
    with rasterio.open(real / "files/terrain/GEBCO_2021_0.05x0.05.tif") as relief:
        heights = relief.read(1)

        def elevation_at(longitude, latitude):
            rows, columns = rasterio.transform.rowcol(relief.transform, longitude, latitude)
            return heights[rows, columns].reshape(longitude.shape)

        files |= dict(tile(south, west, elevation_at) for south in (-34, -33) for west in (-71, -70))
    weather = aconcagua.series[["tmin_c", "tmax_c"]] + 2
    return Services(files, to_the_future(weather.assign(precip_mm=real_column(folder / "precip_mswep_day.csv"))))
