"""Snow maps.

A new process reads generated NetCDF stacks of 500 × 500 pixels with 40 % cloud. It fills the clouds, reconstructs the
snow, and stores the maps. The full set of stacks is Terra's and Aqua's cover, albedo, eight-day surface temperature and
sixteen-day NDVI. The time is processor time, without starting Python. Memory is the process's peak.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from snow_images import geotiff, mountain, netcdf, retreating

SIZE = 500
RUN = """
import pathlib, re, sys, time
import netCDF4, pyproj, rasterio
from deshielo.snow.maps import pixels, rasters
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.map_files import save_maps
workspace = Store(sys.argv[1])
files = [pathlib.Path(name) for name in sys.argv[2:]]
basin = workspace.basin("ejemplo")
started = time.process_time()
seasons, _ = save_maps(workspace, "ejemplo", pixels.reconstruct(rasters.read_stacks(files), basin))
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(len(seasons), time.process_time() - started, int(peak) / 1024)
"""


def measure():
    yield ["stacks", "seasons", "time", "memory"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        elevation = mountain(SIZE)
        dem = geotiff(folder / "dem.tif", elevation)
        days, counts = retreating(elevation, 2010)
        years = [
            netcdf(
                folder / f"{year}.nc",
                days.map(lambda day, n=year - 2010: day.replace(day.year + n)),
                NDSI_Snow_Cover=counts,
            )
            for year in range(2010, 2022)
        ]
        aqua = retreating(elevation, 2010, seed=1)[1]
        lst = np.where(counts[::8] > 100, 0, 15_000 - elevation / 3).astype(np.uint16)
        rest = [
            netcdf(folder / "aqua.nc", days, NDSI_Snow_Cover=aqua),
            netcdf(folder / "albedo.nc", days, Snow_Albedo_Daily_Tile=np.where(counts > 0, counts, 125)),
            netcdf(folder / "lst.nc", days[::8], LST_Day_1km=lst),
            netcdf(folder / "ndvi.nc", days[::16], NDVI=np.full(counts[::16].shape, 2000, np.int16)),
        ]
        for label, files in (("full set", [years[0], *rest]), ("cover", years[:1]), ("cover", years)):
            command = [sys.executable, "-c", RUN, folder / "workspace", dem, *files]
            seasons, spent, memory = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()
            yield [label, seasons.decode(), f"{float(spent):.1f} s", f"{float(memory):.0f} MB"]
