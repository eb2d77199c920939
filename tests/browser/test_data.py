import re
import shutil

import pandas as pd
import pytest

from support import ROOT


@pytest.fixture
def workspace(fresh_server):
    return fresh_server.workspace


def upload(visitor, *paths):
    visitor.page.locator("input[type=file]").first.set_input_files(paths)


def test_a_zip_of_camels_becomes_a_calibrated_basin(visit, fresh_server, workspace, real, tmp_path):
    archive = shutil.make_archive(tmp_path / "camels", "zip", real / "files", "camels_cl_5410002")
    visitor = visit(fresh_server, "?page=data&basin=ejemplo")
    visitor.see("sintética")
    upload(visitor, archive)
    visitor.see("Una cuenca nueva")
    assert not list(workspace.glob("*/basin.toml"))
    visitor.press("Importar")
    visitor.see("Aconcagua en Chacabuquito · 5410002")
    visitor.see("Las bandas son aproximadas")
    visitor.press("Seguir a la calibración")
    visitor.see("aún no está calibrado")
    visitor.tab("Calibración")
    visitor.unfold("Calibrar con otros ajustes")
    visitor.type("aconcagua:start", "1995-04-01")
    visitor.press("Calibrar con estos ajustes")
    visitor.see("ajustado con 1995–")


def test_questions_what_is_lacking_stations_and_a_second_import(visit, fresh_server, workspace, tmp_path):
    days = pd.date_range("2001-01-01", periods=400, name="fecha")
    weather = pd.DataFrame({"precip_mm": days.day**2 % 11 * (days.day % 3 == 0), "temp_c": 5 + days.day / 4}, days)
    weather.to_csv(tmp_path / "weather.csv")
    pd.DataFrame({"valor": 1000 + days.day * 10}, days).to_csv(tmp_path / "river.csv")
    visitor = visit(fresh_server, "?page=data")
    upload(visitor, tmp_path / "weather.csv", tmp_path / "river.csv")
    visitor.field("answer").select_option("flow_m3s")
    visitor.see("¿En qué unidad?")
    visitor.field("answer").select_option("l/s")
    visitor.see("Aún falta")
    visitor.type("name", "Maipu")
    visitor.see("Si es Maipo en El Manzano")
    visitor.type("name", "turbio")
    visitor.press("Guardar estos registros")
    visitor.press("Dar los datos del sitio")
    site = {
        "latitude": "-33,5",
        "area_km2": 90,
        "elevation_min_m": 900,
        "elevation_median_m": 2000,
        "elevation_max_m": 3100,
    }
    for name, value in site.items():
        visitor.type(f"turbio:site:{name}", value)
    visitor.type("turbio:station:elevation_m:weather", 1234)
    visitor.press("Guardar")
    visitor.see("Una cuenca nueva")
    visitor.tab("Ficha")
    visitor.see("Las bandas son aproximadas")
    assert "forcing_elevation_m = 1234" in (workspace / "turbio/basin.toml").read_text()
    assert pd.read_csv(workspace / "turbio/series.csv")["flow_m3s"][0] == pytest.approx(1.01)

    visitor.tab("Clima por banda")
    visitor.unfold("Evapotranspiración potencial")
    visitor.press("Aplicar a la cuenca")
    visitor.see("No cambia ningún valor")
    before = (workspace / "turbio/series.csv").read_bytes()
    weather[:20].assign(temp_c=weather["temp_c"] + 1).to_csv(tmp_path / "weather.csv")
    visitor.tab("Agregar y editar")
    upload(visitor, tmp_path / "weather.csv")
    visitor.field("into").select_option("turbio")
    visitor.see("20 cambiados")
    visitor.press("Descartar")
    visitor.see("sus registros llegan al")
    assert (workspace / "turbio/series.csv").read_bytes() == before

    (workspace / "turbio/bands.csv").write_text("elevation_m,area_km2\n1000,-5\n")
    visitor.open("?page=data")
    visitor.see("La cuenca turbio no se puede abrir")
    shutil.rmtree(workspace / "turbio")


def test_a_table_of_seasons_takes_the_same_door_and_a_backup_brings_back_what_was_removed(
    visit, fresh_server, tmp_path
):
    visitor = visit(fresh_server, "?page=data&basin=Maipo")
    visitor.see("Maipo en El Manzano aún no tiene modelo diario")
    upload(visitor, ROOT / "tests/cases/mistakes/swe_in_cm.csv")
    visitor.see("Si está en cm, escriba 600")
    visitor.press("Es correcto: importar")
    visitor.see(re.compile("Guardado.*Filas de temporadas agregadas: 1"))
    visitor.tab("Historial")
    (tmp_path / "b.zip").write_bytes(visitor.download(lambda: visitor.press("Descargar un respaldo")))
    visitor.tab("Agregar y editar")
    visitor.unfold("Todas las cuencas")
    visitor.press("Eliminar los registros de esta cuenca")
    assert "Maipo" in visitor.confirm()
    visitor.see("Se eliminó Maipo")
    visitor.tab("Historial")
    visitor.see("Restaurar un respaldo")
    visitor.page.locator("input[type=file]").last.set_input_files(tmp_path / "b.zip")
    assert "b.zip" in visitor.confirm()
    visitor.see("Se restauró el respaldo b.zip")
    visitor.tab("Pronóstico")
    visitor.see("Pronóstico de deshielo 2027-28")
    visitor.see("Revise esto")
