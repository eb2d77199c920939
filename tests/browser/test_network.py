def test_a_gauge_is_picked_on_the_diagram_and_has_its_own_sliders(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&tab=network")
    visitor.page.set_viewport_size({"width": 1366, "height": 1400})
    visitor.press("Ver la red de ejemplo")
    visitor.see("Indicadores por estación a 6 h")
    melt = visitor.field("melt_factor:value")
    assert melt.input_value() == "4"
    visitor.page.wait_for_timeout(1500)
    x, y = visitor.page.wait_for_function(
        """() => {
          const view = [...Bokeh.index.all_views()].find(v => v.model.title?.text?.startsWith('La red'))
          if (!view?.has_finished()) return null
          const box = view.canvas_view.el.getBoundingClientRect()
          const labels = view.model.renderers.map(r => r.data_source.data).find(d => d.text?.includes('ALU-LAGO'))
          const at = labels.text.indexOf('ALU-LAGO')
          const {x_scale, y_scale} = view.frame
          return [box.x + x_scale.compute(labels.x[at]), box.y + y_scale.compute(labels.y[at] - 0.33)]
        }"""
    ).json_value()
    assert visitor.changes(melt.input_value, lambda: visitor.page.mouse.click(x, y)) == "2,65"
    assert "gauge=ALU-LAGO" in visitor.page.url
    visitor.tab("Caudal")
    visitor.changes(lambda: visitor.series("Simulado"), lambda: visitor.type("melt_factor:value", 7))
    visitor.tab("Red")
    visitor.page.get_by_role("cell", name="Ñorquinco", exact=True).click()
    visitor.see("Caudal total en Ñorquinco")
    visitor.page.get_by_role("cell", name="Salida Lago Aluminé").click()
    visitor.see("Caudal total en Aluminé en Salida Lago Aluminé")
    assert melt.input_value() == "7"


def test_the_whole_network_starts_calibrating_from_its_own_tab(visit, fresh_server):
    visitor = visit(fresh_server, "?page=simulation&basin=alumine&tab=network")
    visitor.page.get_by_role("button", name="toda la red").click()
    visitor.see("Calibrando")
    visitor.page.locator(".toast progress[value]").wait_for()
    visitor.press("Cancelar")
    visitor.see("Cancelado")
