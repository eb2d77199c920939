import re

from browser.driving import Visitor


def headline(visitor):
    return visitor.page.locator(".content h1").filter(visible=True).last.inner_text()


def test_opens_on_the_dga_basins_and_a_slider_moves_the_bands(visit, fresh_server):
    visitor = visit(fresh_server)
    rows = visitor.page.locator("tr[data-action] td:first-child").all_inner_texts()
    assert (len(rows), rows[0], rows[-1]) == (16, "Copiapó en Pastillo", "Ñuble en San Fabián")
    visitor.changes(lambda: headline(visitor), visitor.page.get_by_role("cell", name="Maipo en El Manzano").click)
    visitor.see("de 23 temporadas")
    before = visitor.series("Pronóstico")
    after = visitor.changes(lambda: visitor.series("Pronóstico"), lambda: visitor.field("precip_mm").fill("190"))
    assert sum(after) > 1.2 * sum(before)
    visitor.see("Fuera del rango histórico")
    assert headline(visit(fresh_server, "?" + visitor.page.url.partition("?")[2])) == headline(visitor)
    for tab, text in {
        "Mes a mes": "Caudal mensual (m³/s)",
        "¿Alcanzará?": "más parecidas",
        "Grupos DGA": "AICc",
        "Verificación": "tal como se publicó",
    }.items():
        visitor.tab(tab)
        visitor.see(text)


def test_a_new_season_is_typed_issued_and_verified(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=teno&tab=data")
    for column, text in {"season": "2027", "precip_mm": "1200,5", "flow_m3s": "110"}.items():
        visitor.type(f"cell:dga:teno:-1:{column}", text)
    visitor.press("Guardar la tabla")
    visitor.see("Pronóstico de deshielo 2027-28")
    visitor.press("Emitir")
    visitor.see("aún sin observar")
    visitor.tab("Mis datos")
    came = {"name": "came.csv", "mimeType": "text/csv", "buffer": b"basin,season,volume_hm3\nteno,2027,9000\n"}
    visitor.page.locator("input[type=file]").set_input_files(came)
    visitor.see("Filas de temporadas agregadas: 1")
    visitor.tab("Emitidos")
    visitor.see("falló: fuera de la banda")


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
    assert reader.page.locator("section").count() == 17 and reader.page.locator("svg").count() == 32
    assert reader.problems == []
    assert len(re.findall(rb"/Type\s*/Page\b", visitor.download(lambda: visitor.press("PDF")))) == 17
