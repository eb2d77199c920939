"""hydrobricks, set up to run the same bands and weather as a Deshielo basin."""

from pathlib import Path

import hydrobricks as hb
from hydrobricks import models

SETUPS = {
    "hbv96": (
        models.HBV96,
        {},
        {"cfmax": 3, "tt": 0.5, "fc": 150, "lp": 0.7, "beta": 2, "cflux": 0, "k_uz": 0.02, "alpha": 0.6}
        | {"perc": 1.5, "k_lz": 0.01, "maxbas": 1.5},
    ),
    "gr4j": (
        models.GR4J,
        {"snow_melt_process": "melt:cemaneige", "snow_rain_process": "snow_rain:linear"},
        {"X1": 250, "X2": 0, "X3": 200, "X4": 1.5, "Kf": 3, "CTG": 0.5, "Cn": 300},
    ),
}


def hydrobricks_run(basin, model_name, folder: Path):
    """A function that runs the model once and returns outlet flow. Set-up is left out of it."""
    bands = [f"{row + 1},{band.elevation_m},{band.area_km2}" for row, band in basin.bands.iterrows()]
    (folder / "bands.csv").write_text("\n".join(["id,elevation,area", "-,m,km2", *bands]))
    basin.series.to_csv(folder / "series.csv", index_label="date")
    units = hb.HydroUnits()
    units.load_from_csv(folder / "bands.csv", column_elevation="elevation", column_area="area")

    forcing = hb.Forcing(units)
    columns = {"precipitation": "precip_mm", "temperature": "temp_c", "pet": "pet_mm"}
    forcing.load_station_data_from_csv(
        folder / "series.csv", column_time="date", time_format="%Y-%m-%d", content=columns
    )
    elevation = basin.reference_elevation_m
    forcing.spatialize_from_station_data("temperature", ref_elevation=elevation, gradient=-0.6)
    forcing.spatialize_from_station_data("precipitation", ref_elevation=elevation, gradient=0.03)
    forcing.spatialize_from_station_data("pet", method="constant")

    model_class, options, values = SETUPS[model_name]
    model = model_class(**options)
    parameters = model.generate_parameters()
    parameters.set_values(values)
    model.setup(units, str(folder), start_date=str(basin.record.start), end_date=str(basin.record.end))
    model.run(parameters, forcing)

    def run():
        model.run(parameters)
        return model.get_outlet_discharge()

    return run
