import re

from browser.driving import Visitor
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.readiness import current_season
from deshielo.workspace.seasons import read_tables
from deshielo.workspace.workspace import Workspace
from deshielo_app.text.language import season_name
from support import add, many_basins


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
    for view, fold, text in [
        ("Cuenca", "Mes a mes", "Caudal mensual (m³/s)"),
        ("Cuenca", "Grupos DGA", "AICc"),
        ("Aciertos", "Verificación", "tal como se publicó"),
    ]:
        visitor.tab(view)
        visitor.unfold(fold)
        visitor.see(text)


def test_it_opens_with_no_warning_the_map_chooses_and_the_browser_remembers(visit, fresh_server):
    visitor = visit(fresh_server)
    assert not visitor.headline().startswith("Copiapó")
    assert visitor.page.locator(".content:has(h1) .note:not(.info)").count() == 0
    chosen = visitor.changes(visitor.headline, visitor.page.locator(".map [data-value=elqui]").click)
    assert chosen.startswith("Elqui en Algarrobal:")
    visitor.page.wait_for_function("document.cookie.includes('elqui')")
    assert visitor.open().headline() == chosen


def test_a_reservoir_lowers_the_chance_of_running_short(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=maipo&season=2014&tab=questions")

    def chance():
        return int(re.search(r"\d+", visitor.headline())[0])

    without = visitor.changes(chance, lambda: visitor.type("maipo:demand3", 80))
    visitor.type("maipo:storage", 200)
    visitor.see("capacidad")
    visitor.page.locator(".note.error").wait_for()
    visitor.type("maipo:capacity", 220)
    visitor.see("La probabilidad de")
    visitor.page.locator(".bk-Figure").nth(1).wait_for()
    assert chance() < without


def test_the_official_figure_stands_beside_the_model_and_is_verified(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=maipo&season=2012")
    models = visitor.headline()
    visitor.press("Comentar")
    visitor.type("maipo:2012-09-01:official", 1900)
    visitor.field("maipo:2012-09-01:comment").fill("Poca nieve en altura")
    visitor.press("Guardar comentario y cifra")
    visitor.page.locator(".said", has_text="1900").wait_for()
    assert visitor.headline() == models
    assert "Poca nieve en altura" in visitor.download(lambda: visitor.press("HTML")).decode()
    visitor.tab("Aciertos")
    visitor.unfold("Cifras oficiales y otros organismos")
    visitor.page.get_by_role("cell", name="1900").wait_for()


def test_a_new_user_updates_types_this_winter_issues_slips_is_told_and_undoes(visit, fresh_server, real):
    season = current_season(Gauge("", ""))
    title = f"Pronóstico de deshielo {season_name(season)}"
    rain, flow = (f"cell:maipo:river:{season}:{name}" for name in ("precip_mm", "flow_m3s"))
    fresh_server.mirror.symlink_to(real / "files/monthly")
    visitor = visit(fresh_server, "?basin=Maipo")
    visitor.see("Los registros terminan en 2014-15")
    visitor.press("Actualizar los registros")
    visitor.see("Pronóstico de deshielo 2024-25")

    visitor.press("Escribir las lecturas")
    visitor.see("Caudal de agosto, Maipo en El Manzano (m³/s)")
    visitor.see("60,9 (2024)")
    visitor.type(rain, "420")
    visitor.type(flow, "48")
    visitor.press("Guardar y pronosticar")
    visitor.see(title)
    right = visitor.headline()
    assert "un año seco" in right
    visitor.press("Emitir")
    visitor.see("aún sin observar")

    visitor.tab("Resumen")
    visitor.press("Lecturas de este invierno")
    visitor.type(rain, "1.420")
    visitor.press("Guardar y pronosticar")
    visitor.see("escriba 1420 o 1,420")
    visitor.type(rain, "42")
    visitor.press("Guardar y pronosticar")
    visitor.see("42 está lejos de sus otros años")
    visitor.press("Es correcto: guardar")
    visitor.see("Revise esto")
    assert visitor.headline() != right
    assert visitor.changes(visitor.headline, lambda: visitor.press("Deshacer")) == right
    visitor.tab("Datos")
    visitor.tab("Historial")
    visitor.see("(deshecho)")


def test_a_table_keeps_what_was_added_meanwhile_and_its_forecast_is_verified_and_withdrawn(visit, fresh_server):
    workspace = Workspace(fresh_server.workspace)
    visitor = visit(fresh_server, "?basin=teno&tab=data")
    for column, text in {"season": "2027", "precip_mm": "1200,5", "flow_m3s": "110"}.items():
        visitor.type(f"cell:teno:new0:{column}", text)
    add(workspace, "basin,season,precip_mm\nteno,2026,900\n")
    visitor.press("Guardar la tabla")
    visitor.see("Pronóstico de deshielo 2027-28")
    assert read_tables(workspace).rows("teno")["precip_mm"].to_dict() == {2026: 900, 2027: 1200.5}
    visitor.press("Emitir")
    visitor.see("aún sin observar")
    add(workspace, "basin,season,volume_hm3\nteno,2027,2500\n", force=True)
    visitor.open("?basin=teno&tab=issued")
    visitor.see("falló: fuera de la banda")
    visitor.press("Retirar")
    assert "Teno" in visitor.confirm()
    visitor.see("Se retiró el pronóstico emitido")


def test_more_basins_than_the_table_shows_are_all_issued_and_presented(visit, fresh_server):
    workspace = Workspace(fresh_server.workspace)
    add(workspace, many_basins(26))
    visitor = visit(fresh_server, "?basins=own&basin=r0&season=2000&method=pcr")
    visitor.see("La tabla tiene 24 de 27 cuencas")
    visitor.press("Emitir")
    visitor.see("Cuencas: 27 de 27")
    visitor.tab("Resumen")
    visitor.see("La tabla tiene 24 de 27 cuencas")
    visitor.press("Presentar")
    visitor.see("1 / 28")


def test_an_unknown_basin_in_a_link_is_said_to_be(visit, fresh_server):
    visit(fresh_server, "?basin=Maipu").see("¿Es Maipo en El Manzano (maipo)?")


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
