"""What the Forecast page says and stores, with no browser."""

import re

import pytest

from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import read_tables
from headless import Headless
from support import add, many_basins


def test_a_reservoir_lowers_the_chance_of_running_short():
    visitor = Headless("?basin=maipo&season=2014&tab=questions&lang=es")

    def chance():
        return int(re.search(r"\d+", visitor.headline)[0])

    for month in (9, 10, 11, 12, 1, 2, 3):
        visitor.type(f"maipo:demand{month}", 80 if month == 3 else 30)
    without = chance()
    visitor.type("maipo:storage", 200)
    assert "capacidad" in visitor.frame.fault or "note error" in visitor.html
    visitor.type("maipo:capacity", 220)
    visitor.see("La probabilidad de")
    assert chance() < without


def test_the_official_figure_stands_beside_the_model_and_is_verified():
    visitor = Headless("?basin=maipo&season=2012&lang=es")
    models = visitor.headline
    visitor.press("Comentar")
    visitor.type("maipo:2012-09-01:official", 1900)
    visitor.type("maipo:2012-09-01:comment", "Poca nieve en altura")
    visitor.press("Guardar comentario y cifra")
    assert re.search('class="said">[^<]*1900', visitor.html)
    assert visitor.headline == models
    assert "Poca nieve en altura" in visitor.download("HTML").decode()
    visitor.tab("Aciertos")
    visitor.press("Cifras oficiales y otros organismos")
    assert ">1900</td>" in visitor.html


def test_a_table_keeps_what_was_added_meanwhile_and_its_forecast_is_verified_and_withdrawn():
    workspace = Store()
    visitor = Headless("?basin=teno&tab=data&lang=es")
    for column, text in {"season": "2027", "precip_mm": "1200,5", "flow_m3s": "110"}.items():
        visitor.type(f"cell:teno:new0:{column}", text)
    add(workspace, "basin,season,precip_mm\nteno,2026,900\n")
    visitor.press("Guardar la tabla").see("La página cambió")  # to the season that was added
    visitor.press("Guardar la tabla")
    visitor.see("Pronóstico de deshielo 2027-28")
    assert read_tables(workspace).rows("teno")["precip_mm"].to_dict() == {2026: 900, 2027: 1200.5}
    visitor.press("Emitir").press("Emitir ahora")
    visitor.see("aún sin observar")
    add(workspace, "basin,season,volume_hm3\nteno,2027,2500\n", force=True)
    visitor = Headless("?basin=teno&tab=issued&lang=es")
    visitor.see("falló: fuera de la banda")
    visitor.press("Retirar")
    assert "1 de septiembre de 2027" in visitor.frame.dialog
    visitor.press("Retirar")
    visitor.see("Se retiró el pronóstico emitido")


def test_more_basins_than_the_table_shows_are_all_issued_and_presented():
    workspace = Store()
    add(workspace, many_basins(26))
    visitor = Headless("?basins=own&basin=r0&season=2000&method=pcr&lang=es")
    visitor.see("La tabla tiene 24 de 27 cuencas")
    visitor.press("Emitir").press("Emitir ahora")
    visitor.see("Cuencas: 27 de 27")
    visitor.tab("Resumen")
    visitor.see("La tabla tiene 24 de 27 cuencas")
    visitor.session.apply_user_change(visitor.session.present)
    visitor.settle().see("1 / 28")


def test_an_unknown_basin_in_a_link_is_said_to_be():
    Headless("?basin=Maipu&lang=es").see("¿Es Maipo en El Manzano (maipo)?")


def test_a_network_has_a_sheet_and_a_seasonal_forecast():
    visitor = Headless("?page=data&basin=alumine&lang=es")
    visitor.see("9047 km²")
    visitor.go("forecast")
    visitor.see("Río Aluminé (red con meteorología sintética): ")


def test_the_details_give_the_months_the_groups_and_the_published_figures():
    visitor = Headless("?basin=maipo&lang=es").tab("Cuenca")
    visitor.press("Mes a mes").see("Caudal mensual (m³/s)")
    visitor.press("Grupos DGA").see("AICc")
    visitor.tab("Aciertos").press("Verificación").see("tal como se publicó")


@pytest.mark.parametrize("season", [2014, 2024])
def test_the_first_screen_needs_no_daily_model_in_a_season_that_the_shipped_records_do_not_add(season):
    add(Store(), "basin,season,precip_mm\nteno,2024,900\n")
    choices = Headless(f"?basin=teno&season={season}").session.page.choices
    assert (choices.season, len(choices.listed)) == (season, 16)
    assert not any(choices.request_of(key).daily_model() for key in choices.listed)
