"""What the Snow page says and draws, with no browser."""

import json

from core.snow.test_snowpack_station import station
from headless import Headless
from snow_images import download

SHORT = "period=2001-04-01:2005-03-31"


def test_accumulation_opens_on_the_latest_peak_and_its_details_follow_a_date():
    visitor = Headless("?page=snow&basin=ejemplo&lang=es")
    visitor.see("de 2024 la nieve guarda")
    visitor.press("Último día")
    visitor.see("El 31 de marzo de 2025 la nieve guarda")
    before = visitor.series("Día elegido")
    assert visitor.type("date:ejemplo", "2015-09-01").series("Día elegido") != before
    visitor.see("de los otros 29 años")
    visitor.press("Por banda")
    visitor.see("El 1 de septiembre de 2015, la banda de")
    visitor.press("Línea de nieve")
    visitor.see("El 1 de septiembre de 2015 la línea de nieve está cerca")
    visitor.type("date:ejemplo", "1900-01-01")
    visitor.see("Elija una fecha entre 1995-04-01 y 2025-03-31")

    visitor.tab("Cobertura y mapas")
    visitor.see("promedio observado del mes con más cobertura")
    visitor.press("Sesgo por mes y banda")
    visitor.see("requiere cobertura observada por banda")


def test_an_energy_balance_gives_sublimation_as_a_range():
    visitor = Headless(f"?page=snow&tab=energy&{SHORT}")
    melt = visitor.series("Snowmelt")
    assert max(melt[6:10]) > 5 * max(melt[2:4])  # October to January, against June and July
    visitor.press(next(control.label for control in visitor.controls() if "Switch to Stowhas" in control.label))
    visitor.see("its largest source of energy")
    visitor.press("Sublimation")
    visitor.see("The snow loses from")
    visitor.see("Estimated, not measured: wind, humidity")
    assert visitor.series("Los Leones (Maluk 2009)")[0] > 45
    visitor.press("Sublimation in figures")
    visitor.see("Lost from dry snow")
    visitor.press("Weather that drives sublimation")
    assert min(value for value in visitor.series("Humidity") if value == value) < 0


def test_a_basin_with_no_daily_model_is_offered_its_records_and_sees_its_pillow():
    visitor = Headless("?page=snow&basin=maipo")
    visitor.see("Download and calibrate")
    visitor.tab("Stations")
    visitor.see("The snow at Laguna Negra explains 62")


def test_the_examples_zones_download_and_follow_the_threshold():
    visitor = Headless("?page=snow&tab=design&basin=ejemplo&lang=es")
    visitor.see("dentro de la muestra")
    zones = json.loads(visitor.download("Zonas en GeoJSON"))["features"]
    assert zones[0]["properties"]["synthetic"]
    assert zones[0]["properties"]["mean_r2_in_sample"] >= 0.8
    assert b"area_km2" in visitor.download("Zonas en CSV")
    visitor.type("threshold:ejemplo", 9000)
    visitor.see("ninguna cota conserva")


def test_the_calculator():
    visitor = Headless("?page=snow&tab=calculator&model=snowpack&period=2000-04-01:2006-03-31&lang=es")
    visitor.type("elevation", 3600)
    visitor.see("unos 46 mm")
    visitor.type("humidity", 140)
    visitor.see("fuera de")
    visitor.type("humidity", 40)
    visitor.type("swe", 20)
    visitor.see("más que la nieve que hay")
    visitor.press("Reajustar a esta simulación")
    assert "own" in visitor.field("source").options


def test_a_station_beside_its_pillow():
    visitor = Headless("?page=snow&tab=station&lang=es")
    visitor.upload("", {"inventada.csv": station().to_csv().encode()})
    visitor.press("Comparar")
    visitor.see("Indique la altura y la latitud")
    visitor.type("elevation", 3200)
    visitor.type("latitude", -33)
    visitor.type("tune", "1")
    visitor.press("Comparar")
    visitor.see("20 de octubre")
    visitor.see("estos mismos días")
    assert visitor.series("Colchón de nieve")[:2] == [300, 294]
    assert visitor.series("Ajustado")[0] == 300


def test_shows_the_examples_maps_by_date_and_rebuilds_uploaded_images(tmp_path):
    visitor = Headless("?page=snow&tab=maps&basin=ejemplo&lang=es")
    peak = visitor.series("Media")
    late = visitor.type("day", "90").series("Media")
    assert sum(late) < 0.7 * sum(peak)
    visitor.type("layer", "shelter")
    visitor.see("Viento desde")

    terra, aqua, dem = download(tmp_path / "images")
    visitor.press("Mapas con sus propias imágenes")
    visitor.upload("", {path.name: path.read_bytes() for path in (terra, aqua)})
    visitor.press("Reconstruir la nieve")
    visitor.see("Los mapas necesitan elevaciones")
    visitor.upload("", {dem.name: dem.read_bytes()})
    visitor.see("Archivos (3)")
    visitor.press("Reconstruir la nieve")
    visitor.see("Se guardaron los mapas de 2015")
    visitor.see("Se rellenó el 16")
