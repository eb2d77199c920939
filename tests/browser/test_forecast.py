import re

import pandas as pd

from browser.driving import Visitor
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.readiness import current_season
from deshielo_app.text.language import season_name

TOTALS = "Por temporada: los totales de invierno de un río o de su grupo DGA"
PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def test_opens_on_the_dga_basins_and_a_slider_moves_the_bands(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=elqui")
    rows = visitor.page.locator("tr[data-action] td:first-child").all_inner_texts()
    assert (len(rows), rows[0], rows[-1]) == (16, "Copiapó en Pastillo", "Ñuble en San Fabián")
    visitor.changes(visitor.headline, visitor.page.get_by_role("cell", name="Maipo en El Manzano").click)
    visitor.see("de 23 temporadas")
    before = visitor.series("Pronóstico")
    after = visitor.changes(lambda: visitor.series("Pronóstico"), lambda: visitor.field("precip_mm").fill("190"))
    assert sum(after) > 1.2 * sum(before)
    visitor.see("Fuera del rango histórico")
    assert visit(fresh_server, "?" + visitor.page.url.partition("?")[2]).headline() == visitor.headline()


def test_it_opens_with_no_warning_the_map_chooses_and_the_browser_remembers(visit, fresh_server):
    visitor = visit(fresh_server)
    assert not visitor.headline().startswith("Copiapó")
    assert visitor.page.locator(".content:has(h1) .note:not(.info)").count() == 0
    chosen = visitor.changes(visitor.headline, visitor.page.locator(".map [data-value=elqui]").click)
    assert chosen.startswith("Elqui en Algarrobal:")
    visitor.page.wait_for_function("document.cookie.includes('elqui')")
    assert visitor.open().headline() == chosen


def test_a_new_user_updates_types_this_winter_issues_slips_is_told_and_undoes(visit, fresh_server, real):
    season = current_season(ForecastPoint("", ""))
    title = f"Pronóstico de deshielo {season_name(season)}"
    rain, flow = (f"cell:maipo:river:{season}:{name}" for name in ("precip_mm", "flow_m3s"))
    fresh_server.mirror.symlink_to(real / "files/monthly")
    visitor = visit(fresh_server, "?basin=Maipo")
    visitor.see("Los registros terminan en 2014-15")
    visitor.press("Actualizar los registros")
    visitor.press("Actualizar sin ella")
    visitor.see("Pronóstico de deshielo 2024-25")

    visitor.press("Escribir las lecturas")
    visitor.unfold(TOTALS)
    visitor.see("Caudal de agosto, Maipo en El Manzano (m³/s)")
    visitor.see("60,9 (2024)")
    visitor.type(rain, "420")
    visitor.type(flow, "48")
    visitor.press("Guardar estos totales")
    visitor.see(title)
    right = visitor.headline()
    assert "un año seco" in right
    visitor.press("Emitir")
    visitor.press("Emitir ahora")
    visitor.see("aún sin observar")

    visitor.tab("Resumen")
    visitor.press("Lecturas de este invierno")
    visitor.see("Descargar la planilla")
    if not visitor.field(rain).is_visible():
        visitor.unfold(TOTALS)
    visitor.type(rain, "1.420")
    visitor.press("Guardar estos totales")
    visitor.see("escriba 1420 o 1,420")
    visitor.type(rain, "42")
    visitor.press("Guardar estos totales")
    visitor.see("42 está lejos de sus otros años")
    visitor.press("Es correcto: guardar")
    visitor.see("Revise esto")
    assert visitor.headline() != right
    assert visitor.changes(visitor.headline, lambda: visitor.press("Deshacer")) == right
    visitor.tab("Datos")
    visitor.tab("Historial")
    visitor.see("(deshecho)")


def test_a_block_pasted_into_the_winters_sheet_is_saved_for_two_rivers_at_once(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=maipo&tab=winter")
    season = current_season(ForecastPoint("", "")) - 2
    visitor.field("season").select_option(str(season))
    visitor.field(f"sheet:river:colorado:flow_m3s:{season}-07").evaluate(PASTE, "14,5\t15\r\n58\t61,5\r\n")
    visitor.answered()
    assert visitor.field(f"sheet:river:maipo:flow_m3s:{season}-08").input_value() == "61,5"
    visitor.press("Guardar y pronosticar")
    visitor.see("Valores escritos: 4.")
    stored = [pd.read_csv(path)["flow_m3s"].tolist() for path in sorted(fresh_server.workspace.glob("*/series/*.csv"))]
    assert sorted(stored) == [[14.5, 15], [58, 61.5]]


def test_the_list_of_a_very_wet_year_is_not_cut(visit, fresh_server):
    visitor = visit(fresh_server, "?season=1997")
    visitor.see("muy húmedo")
    listing = visitor.page.locator(".scroll:has(.chip)")
    assert listing.evaluate("box => box.scrollWidth - box.clientWidth") == 0


def test_presentation_follows_the_arrow_keys_and_its_link(visit, fresh_server):
    visitor = visit(fresh_server, "?season=2014")
    visitor.press("Presentar")
    visitor.see("1 / 17")
    for key, place in (("ArrowRight", "2 / 17"), ("ArrowRight", "3 / 17"), ("ArrowLeft", "2 / 17")):
        visitor.page.keyboard.press(key)
        visitor.see(place)
    visit(fresh_server, "?" + visitor.page.url.partition("?")[2]).see("2 / 17")
    assert "slide" not in visitor.changes(lambda: visitor.page.url, lambda: visitor.page.keyboard.press("Escape"))


def test_a_real_basin_is_forecast_with_its_model(visit, real_server):
    visitor = visit(real_server, "?basins=own&basin=aconcagua&season=2015&issued=11-15&tab=months")
    visitor.see("Conjunto de años pasados (ESP)")
    visitor.see("al 15 de noviembre de 2015")


def test_the_bulletin_opens_offline_and_prints_a_page_for_each_basin(visit, browser, fresh_server, tmp_path):
    visitor = visit(fresh_server, "?season=2014")
    (tmp_path / "b.html").write_bytes(visitor.download(lambda: visitor.press("HTML")))
    reader = Visitor(browser, (tmp_path / "b.html").as_uri()).open()
    assert reader.page.locator("section").count() == 17
    assert reader.page.locator(".chart svg").count() >= 32
    assert reader.problems == []
    assert len(re.findall(rb"/Type\s*/Page\b", visitor.download(lambda: visitor.press("PDF")))) == 17
