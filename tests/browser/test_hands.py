"""The dashboard as people use it: key by key, with slips, second clicks, reloads and a server that restarts."""

import socket

from playwright.sync_api import expect

from browser.driving import Visitor, served
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import read_tables
from deshielo.workspace.store.history import history_of
from support import add, many_basins


def actions_in(folder):
    return [entry.action for entry in history_of(Store(folder)).entries]


def type_with_tab(visitor, texts, pause_ms):
    """Into the field with the focus and those that follow it."""
    for text in texts:
        visitor.page.keyboard.type(text, delay=60)
        visitor.page.keyboard.press("Tab")
        visitor.page.wait_for_timeout(pause_ms)
    visitor.answered()


def test_a_reservoir_is_typed_with_tab_and_pauses_and_a_colleague_sees_it(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=maipo&tab=questions")
    boxes = visitor.page.locator("input[name^='maipo:'][type=text]")
    for texts, pause_ms in ((["300", "100", "5", "6", "7"], 30), (["220", "150", "60", "70", "90"], 250)):
        visitor.field("maipo:capacity").select_text()
        type_with_tab(visitor, texts, pause_ms)
        assert [box.input_value() for box in boxes.all()[:5]] == texts
    visitor.press("Guardar para esta cuenca")
    visitor.see("Se fijaron el embalse y la demanda de Maipo")
    colleague = visit(fresh_server, "?basin=maipo&tab=questions")
    assert colleague.field("maipo:capacity").input_value() == "220"
    assert colleague.headline() == visitor.headline()
    assert len(actions_in(fresh_server.workspace)) == 1


def test_a_table_stores_a_decimal_comma_that_is_typed_while_the_page_answers(visit, fresh_server):
    visitor = visit(fresh_server, "?basin=teno&tab=data")
    visitor.field("cell:teno:new0:season").focus()
    type_with_tab(visitor, ["2027", "", "1271,5", "71,5"], 100)
    visitor.press("Guardar la tabla")
    visitor.see("Pronóstico de deshielo 2027-28")
    stored = read_tables(Store(fresh_server.workspace)).rows("teno").loc[2027]
    assert stored[["precip_mm", "flow_m3s"]].tolist() == [1271.5, 71.5]


def test_a_period_moves_forward_and_a_slip_stays_in_its_box_until_it_is_mended(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&period=2001-04-01:2004-03-31")
    visitor.field("start").select_text()
    type_with_tab(visitor, ["01/04/2010", "31/03/2013"], 300)
    assert "period=2010-04-01:2013-03-31" in visitor.page.url
    expect(visitor.page.locator(".note.error")).to_have_count(0)
    visitor.type("end", "31/13/2014")
    expect(visitor.field("end")).to_have_attribute("aria-invalid", "true")
    expect(visitor.field("end")).to_have_value("31/13/2014")
    visitor.type("end", "31/03/2014")
    expect(visitor.page.locator(".note.error")).to_have_count(0)
    expect(visitor.field("end")).to_have_value("2014-03-31")


def test_a_sliders_box_takes_its_unit_asks_about_a_doubtful_point_and_outlasts_a_reload(visit, fresh_server):
    visitor = visit(fresh_server, "?page=sensitivity&period=2010-04-01:2015-03-31")
    visitor.tab("¿Y si…?")
    visitor.series("Con el cambio")
    drier = visitor.changes(visitor.headline, lambda: visitor.type("precip:value", "-30 %"))
    visitor.answered()
    visitor.page.reload()
    expect(visitor.page.locator(".content h1")).to_have_text(drier)
    expect(visitor.field("precip:value")).to_have_value("-30")
    visitor.open("?basin=maipo").type("precip_mm:value", "1.000")
    visitor.see("escriba 1000 o 1,000")
    expect(visitor.field("precip_mm:value")).to_have_value("203")


def test_menus_and_lists_end_on_the_last_of_several_quick_choices(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation")
    for name in ("Choapa", "Mapocho", "Choapa"):
        visitor.choose("Cuenca", name)
    for name in ("Diagnóstico", "Caudal", "Diagnóstico", "Caudal"):
        visitor.tab(name)
    visitor.answered()
    visitor.see("Choapa en Cuncumén: el modelo sigue")
    expect(visitor.page.get_by_role("combobox").first).to_contain_text("Choapa")
    expect(visitor.page.get_by_role("tab", name="Caudal")).to_have_attribute("aria-selected", "true")


def test_a_double_click_removes_one_basin_and_escape_removes_none(visit, fresh_server):
    add(Store(fresh_server.workspace), many_basins(3))
    visitor = visit(fresh_server, "?page=data&tab=add&basin=r0")
    visitor.unfold("Todas las cuencas")
    visitor.press("Eliminar los registros de esta cuenca")
    visitor.page.get_by_role("alertdialog").wait_for()
    visitor.page.keyboard.press("Escape")
    expect(visitor.page.get_by_role("alertdialog")).to_have_count(0)
    assert actions_in(fresh_server.workspace) == ["import"]
    visitor.press("Eliminar los registros de esta cuenca")
    assert "r0" in visitor.confirm()
    visitor.see("Se eliminó r0")
    visitor.press("Deshacer")
    visitor.answered()
    assert actions_in(fresh_server.workspace) == ["undo", "remove", "import"]


def test_a_restart_is_told_at_once_and_what_was_typed_is_issued_afterwards(browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = "--port", probe.getsockname()[1]
    with served(tmp_path, *port) as server:
        visitor = Visitor(browser, server.url).open("?basin=maipo&season=2012")
        visitor.press("Comentar")
        visitor.type("maipo:2012-09-01:official", 1900)
        visitor.answered()
    visitor.see("Se perdió la conexión")
    visitor.type("maipo:2012-09-01:comment", "Poca nieve")
    visitor.press("Emitir")
    with served(tmp_path, *port):
        visitor.see("Volvió la conexión")
        expect(visitor.field("maipo:2012-09-01:official")).to_have_value("1900")
        expect(visitor.field("maipo:2012-09-01:comment")).to_have_value("Poca nieve")
        assert actions_in(tmp_path) == []
        visitor.press("Emitir")
        visitor.press("Emitir ahora")
        visitor.see("Emitido y congelado")
        visitor.page.close()
    assert actions_in(tmp_path) == ["issue", "comment"]
    assert any("Poca nieve" in path.read_text("utf-8") for path in tmp_path.glob("_forecast/issued/**/*.json"))
