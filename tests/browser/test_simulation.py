import numpy as np

X_RANGE = """() => {
  const models = [...Bokeh.documents[0]._all_models.values()]
  const r = models.find(m => m.title?.text == 'Caudal observado y simulado').x_range
  return [r.start, r.end]
}"""


def state(visitor):
    return visitor.page.locator(".tiles").first.inner_text(), visitor.series("Simulado")


def test_basin_period_and_parameter_change_chart_and_kge(visit, real_server):
    visitor = visit(real_server, "?page=simulation")
    for action in [
        *(lambda name=name: visitor.choose("Cuenca", name) for name in ("Choapa", "Mapocho", "Maipo en")),
        lambda: visitor.type("start", "2010-04-01"),
        lambda: visitor.choose("Modelo", "GR4J"),
        lambda: visitor.field("precip_factor").fill("120"),
    ]:
        scores, flow = state(visitor)
        visitor.changes(lambda: state(visitor)[0], action)
        visitor.page.wait_for_timeout(900)
        assert state(visitor)[0] != scores and state(visitor)[1] != flow
    assert visitor.series("Corrida anterior") == flow
    assert "basin=maipo&period=2010-04-01:2020-03-31" in visitor.page.url

    visitor.type("start", "1950-01-01")
    visitor.see("queda fuera del registro")
    visitor.press("English")
    visitor.see("The main fault")
    assert visitor.field("precip_factor:value").input_value() == "2.04"


def test_zoom_survives_a_slider_and_brings_more_detail(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation")
    visitor.see("sintética")
    whole, mouse = visitor.series("Simulado"), visitor.page.mouse
    visitor.page.wait_for_timeout(1000)

    def drag():
        mouse.move(600, 450), mouse.down(), mouse.move(640, 450, steps=5), mouse.up()

    zoomed = visitor.changes(lambda: visitor.series("Simulado"), drag)
    window = visitor.page.evaluate(X_RANGE)
    wetter = visitor.changes(lambda: visitor.series("Simulado"), lambda: visitor.type("precip_factor:value", "1,8"))
    assert visitor.page.evaluate(X_RANGE) == window and np.diff(window) < 3 * 365 * 864e5
    assert len(wetter) == len(zoomed) != len(whole) and sum(wetter) > sum(zoomed)


def test_calibrate_cancel_save_and_download(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation")
    visitor.see("no tiene parámetros guardados")
    visitor.press("Calibrar")
    visitor.see("mejor ajuste hasta ahora")
    visitor.press("Cancelar")
    visitor.see("No se cambió nada")
    slider = visitor.field("precip_factor:value")
    assert slider.input_value() == "1,2"

    fitted = visitor.changes(slider.input_value, lambda: visitor.press("Calibrar"))
    visitor.see("en los años de ajuste")
    visitor.tab("Parámetros guardados")
    visitor.type("name", "<b>mío</b>")
    visitor.press("Guardar")
    visitor.see("Guardado como «<b>mío</b>»")
    visitor.changes(slider.input_value, lambda: visitor.press("Por defecto"))
    assert visitor.changes(slider.input_value, lambda: visitor.press("Cargar")) == fitted
    assert "sintética" in visitor.download(lambda: visitor.press("CSV")).decode("utf-8-sig")
    assert visitor.download(lambda: visitor.press("Excel")).startswith(b"PK")
    assert visitor.download(visitor.page.get_by_title("Guardar como PNG").first.click).startswith(b"\x89PNG")
    for tab, text in {"Año a año": "Indicadores por año", "Indicadores y balance": "El balance cierra"}.items():
        visitor.tab(tab)
        visitor.see(text)
    visitor.tab("Nieve por banda")
    assert max(visitor.series("3700 m")) > 100


def test_sensitivity_page(visit, real_server):
    visitor = visit(real_server, "?page=sensitivity&basin=aconcagua&period=2000-04-01:2005-03-31")
    visitor.see("El mejor KGE′")
    visitor.tab("Dos parámetros")
    visitor.see("Pulse una celda")
    visitor.page.wait_for_timeout(1500)
    slider = visitor.field("precip_factor:value")
    assert float(visitor.changes(slider.input_value, lambda: visitor.page.mouse.click(1100, 400)).replace(",", ".")) > 2
    visitor.tab("Qué influye más")
    visitor.see("10 % menos")
    visitor.field("method").select_option("sobol")
    visitor.see("Efecto total")
    visitor.tab("¿Y si…?")
    warm = visitor.series("Con el cambio")
    assert sum(
        visitor.changes(lambda: visitor.series("Con el cambio"), lambda: visitor.type("precip:value", -30))
    ) < sum(warm)
