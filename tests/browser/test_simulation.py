import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from browser.driving import served
from deshielo.workspace.store.folder import Store
from support import with_the_manuals_bucket

X_RANGE = """() => {
  const models = [...Bokeh.documents[0]._all_models.values()]
  const r = models.find(m => m.title?.text == 'Caudal observado y simulado').x_range
  return [r.start, r.end]
}"""
# Where the strip's frame, the lowest of any chart's, lies on the screen.
STRIP = """() => [...Bokeh.index.all_views()].filter(view => view.frame && view.canvas_view).map(view => {
  const [{x, y}, {left, top, width, height}] = [view.canvas_view.el.getBoundingClientRect(), view.frame.bbox]
  return {x: x + left, y: y + top, width, height}
}).sort((a, b) => a.height - b.height)[0]"""


def state(visitor):
    return visitor.page.locator(".tiles").first.inner_text(), visitor.series("Simulado")


def test_the_whole_job_is_one_click_from_the_first_screen_and_fits_on_it(visit, fresh_server):
    visitor = visit(fresh_server)
    expect(visitor.page.locator("tr[data-action]")).to_have_count(16)
    visitor.tab("Simulación")
    visitor.see("Aconcagua en Chacabuquito: el modelo sigue bien al río")
    visitor.see("ajustados con 1982–2000. El ajuste no vio estos años.")
    visitor.see("CAMELS-CL (Alvarez-Garreton")
    drought = visitor.series("Mediana")
    figures = visitor.page.locator(".bk-Figure")
    expect(figures).to_have_count(4)  # the components, the hydrograph and its strip, and the bands
    for part in (*figures.all(), visitor.field("season"), visitor.page.get_by_text("no planifique con ellas")):
        expect(part).to_be_in_viewport(ratio=1)
    expect(visitor.page.locator("input[type=range]").filter(visible=True)).to_have_count(7)
    expect(visitor.field("model")).to_be_hidden()

    bands = lambda: visitor.series("Mediana")  # noqa: E731
    wet = visitor.changes(bands, lambda: visitor.field("season").select_option("2005"))
    assert sum(wet) > 3 * sum(drought)
    assert sum(visitor.changes(bands, lambda: visitor.type("precip_factor:value", "1"))) < 0.8 * sum(wet)
    visitor.field("season").select_option("2018")
    visitor.press("Ver el pronóstico de esta temporada")
    visitor.see("Pronóstico de deshielo 2018-19")
    assert visitor.headline().startswith("Aconcagua en Chacabuquito")
    visitor.tab("Nieve")
    visitor.see(re.compile("de (julio|agosto|septiembre) de 2019 la nieve guarda"))
    assert not fresh_server.workspace.exists()


def test_basin_period_and_parameter_change_chart_and_kge(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation")
    visitor.open_folded("Avanzado")
    for action in [
        *(lambda name=name: visitor.choose("Cuenca", name) for name in ("Choapa", "Mapocho")),
        lambda: visitor.type("start", "2010-04-01"),
        lambda: visitor.field("model").select_option("gr4j"),
        lambda: visitor.field("precip_factor").fill("120"),
    ]:
        scores, flow = state(visitor)
        visitor.changes(lambda: state(visitor)[0], action)
        visitor.page.wait_for_timeout(900)
        assert state(visitor)[0] != scores
        assert state(visitor)[1] != flow
    assert visitor.series("Corrida anterior") == flow
    assert "basin=mapocho&period=2010-04-01:2020-03-31" in visitor.page.url

    visitor.type("start", "1950-01-01")
    visitor.see("El registro va de 1979-01-01 a 2020-03-31")
    visitor.press("English")
    visitor.see("The main fault")
    expect(visitor.field("precip_factor:value")).to_have_value("2.04")


def test_the_example_opens_calibrated_on_its_last_years_and_the_strip_chooses_others(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&basin=ejemplo")
    assert visitor.headline() == "Río Nevazón (cuenca sintética): el modelo sigue muy bien al río"
    visitor.series("Mediana")
    visitor.page.wait_for_timeout(1000)
    latest = visitor.page.evaluate(X_RANGE)
    assert pd.to_datetime(latest, unit="ms").year.tolist() == [2021, 2025]
    strip = visitor.page.evaluate(STRIP)
    mouse = visitor.page.mouse
    assert strip["y"] + strip["height"] <= 768

    def drag():
        mouse.move(strip["x"] + 0.93 * strip["width"], strip["y"] + 10)
        mouse.down()
        mouse.move(strip["x"] + 0.4 * strip["width"], strip["y"] + 10, steps=5)
        mouse.up()

    moved = visitor.changes(lambda: visitor.series("Simulado"), drag)
    earlier = visitor.page.evaluate(X_RANGE)
    assert earlier[1] < latest[0]
    assert np.diff(earlier) == pytest.approx(np.diff(latest), rel=0.01)
    wetter = visitor.changes(lambda: visitor.series("Simulado"), lambda: visitor.type("precip_factor:value", "1,8"))
    assert visitor.page.evaluate(X_RANGE) == earlier
    assert sum(wetter) > sum(moved)
    visitor.see("difieren del juego guardado")
    visitor.press("Volver a él")
    visitor.see("Parámetros: «Calibración de ejemplo»")


def test_one_button_calibrates_and_the_result_is_kept_until_it_is_undone(visit, real_server):
    visitor = visit(real_server, "?page=simulation&basin=choapa")
    visitor.see("aún no está calibrado")
    visitor.series("Mediana")
    real_server.hold.touch()
    visitor.press("Calibrar")
    visitor.press("Cancelar")
    visitor.see("No se cambió nada")
    slider = visitor.field("precip_factor:value")
    assert slider.input_value() == "1,2"

    visitor.press("Calibrar")
    visitor.see("Calibrando")
    visitor.answered()
    visitor.page.reload()
    visitor.see("Calibrando")
    real_server.hold.unlink()
    visitor.see("Guardado.")
    visitor.see("ajustados con")
    other = visit(real_server, "?page=simulation&basin=choapa&tab=calibration")
    other.see("en los años de ajuste")
    assert other.field("precip_factor:value").input_value() == slider.input_value() != "1,2"
    visitor.press("Deshacer")
    visitor.see("aún no está calibrado")
    assert slider.input_value() == "1,2"
    assert Store(real_server.workspace).saved_sets("choapa").chosen() is None
    other.page.close()


def test_sets_are_saved_loaded_and_downloaded(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&basin=ejemplo&tab=sets")
    slider = visitor.field("precip_factor:value")
    fitted = slider.input_value()
    visitor.type("new_name", "<b>mío</b>")
    visitor.press("Guardar")
    visitor.page.locator(".toast", has_text="<b>mío</b>").wait_for()
    visitor.open_folded("Avanzado")
    visitor.changes(slider.input_value, lambda: visitor.press("Valores por defecto"))
    assert visitor.changes(slider.input_value, lambda: visitor.press("Cargar")) == fitted
    assert "sintética" in visitor.download(lambda: visitor.press("CSV")).decode("utf-8-sig")
    assert visitor.download(lambda: visitor.press("Excel")).startswith(b"PK")
    assert visitor.download(visitor.page.get_by_title("Guardar como PNG").first.click).startswith(b"\x89PNG")
    visitor.tab("Diagnóstico")
    for fold, text in {"Año a año": "Indicadores por año", "Indicadores y balance": "El balance cierra"}.items():
        visitor.unfold(fold)
        visitor.see(text)
    visitor.tab("Nieve y origen")
    assert max(visitor.series("3700 m")) > 100


def test_sensitivity_page(visit, real_server):
    visitor = visit(real_server, "?page=sensitivity&basin=aconcagua&period=2000-04-01:2005-03-31")
    visitor.see("el mejor KGE′")
    visitor.tab("Dos parámetros")
    visitor.see("Pulse una celda")
    visitor.page.wait_for_timeout(1500)
    slider = visitor.field("precip_factor:value")
    assert float(visitor.changes(slider.input_value, lambda: visitor.page.mouse.click(1100, 450)).replace(",", ".")) > 2
    visitor.tab("Qué influye más")
    visitor.see("10 % menos")
    visitor.page.locator("summary", has_text="Avanzado").last.click()
    visitor.field("method").select_option("sobol")
    visitor.see("Efecto total")
    visitor.tab("¿Y si…?")
    visitor.see("no está calibrado")
    warm = visitor.series("Con el cambio")
    assert sum(
        visitor.changes(lambda: visitor.series("Con el cambio"), lambda: visitor.type("precip:value", -30))
    ) < sum(warm)


def test_a_routine_added_as_the_manual_says_has_its_slider(visit, tmp_path):
    with served(tmp_path / "home", **with_the_manuals_bucket(tmp_path)) as server:
        visitor = visit(server, "?page=simulation&model=bucket")
        flashy = visitor.series("Simulado")
        slow = visitor.changes(lambda: visitor.series("Simulado"), lambda: visitor.type("drain_rate:value", "0,01"))
        visitor.page.close()
    assert max(slow) < max(flashy) / 2
