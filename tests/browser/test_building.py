"""A network made from a DEM and tables of stations, with no file written by hand."""

import pandas as pd

import deshielo
import valley

# Where a point of the only chart with a picture under it lies on the screen.
ON_SCREEN = """([x, y]) => {
  const view = [...Bokeh.index.all_views()].find(v => v.model.renderers?.some(r => r.glyph?.type == 'ImageRGBA'))
  if (!view?.has_finished()) return null
  const box = view.canvas_view.el.getBoundingClientRect()
  return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
}"""


def upload(visitor, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    visitor.page.locator("input[type=file]").first.set_input_files(file)


def import_table(visitor, table, into=None):
    upload(visitor, "datos.csv", table.to_csv(index=False).encode())
    visitor.see("Importar registros")
    if into:
        visitor.field("into").select_option(into)
    visitor.page.locator(".content .lead").filter(has_text="Valle").wait_for()
    visitor.press("Importar")
    visitor.page.get_by_role("heading", name="Importar registros").wait_for(state="detached")


def delineate(visitor, dem):
    visitor.press("Delimitar en un DEM")
    visitor.see("De un punto a una red")
    upload(visitor, "valle.tif", dem.read_bytes())
    visitor.see("Marque la salida")
    for number, (name, east_km) in enumerate(valley.OUTLETS_KM.items()):
        spot = visitor.page.wait_for_function(ON_SCREEN, arg=[east_km, valley.SIDE_M / 2000]).json_value()
        visitor.page.wait_for_timeout(400)  # sooner, it would be a double click
        visitor.page.mouse.click(*spot)
        visitor.type(f"point:{number}", name)
    visitor.type("name", "Valle")
    visitor.press("Confirmar y guardar")
    visitor.see("Subcuencas: 3")


def add_lake(visitor):
    visitor.press("Editar la red")
    visitor.see("Baja es la salida")
    visitor.field("valle:baja:to").select_option("alta")
    visitor.field("valle:baja:lag").wait_for()
    visitor.press("Guardar")
    visitor.see("La red tiene un ciclo")
    visitor.choose("Subcuenca", "Alta")
    visitor.field("valle:alta:curve").select_option("c")
    for name, value in {"lake_area": 6, "c": 9, "w0_m": 1, "e": "1,6", "forest": 20}.items():
        visitor.type(f"valle:alta:{name}", value)
    visitor.press("Guardar")
    visitor.see("Guardado")
    visitor.press("Volver a la ficha")
    visitor.see("aún no bastan")


def gauged(workspace):
    basin = deshielo.read_basin(workspace / "valle")
    model = deshielo.model(precip_factor=1.5)
    levels = deshielo.simulate(basin.at("alta"), model)["lake_level_m"].values
    flow = deshielo.simulate(basin, model)["flow_m3s"].values
    return pd.DataFrame(
        {"fecha": basin.time, "Caudal Baja (m3/s)": flow.round(3), "Nivel del lago (m)": levels.round(3)}
    )


def forecast_by_station(visitor):
    for fold, day, button, told in (
        ("Últimas observaciones", "2006-04-01", "Guardar y actualizar el estado", "El estado es el del 2006-04-01"),
        ("Pronóstico meteorológico", "2006-04-02", "Usar este pronóstico", "Quitar La tabla"),
    ):
        visitor.unfold(fold)
        visitor.field("by").select_option("station")
        for station in ("Pueblo", "Refugio"):
            visitor.type(f"cell:valle:station:{station}:precip_mm:{day}", 12)
            visitor.type(f"cell:valle:station:{station}:temp_c:{day}", "8,5")
        visitor.press(button)
        visitor.see(told)
    visitor.see("Parte del nivel observado del lago en Alta")
    visitor.press("Emitir y archivar")
    visitor.see("Se archivó el pronóstico de los próximos días de Valle")


def test_from_a_dem_to_the_next_days_of_a_network_with_a_lake(visit, fresh_server, tmp_path):
    workspace = fresh_server.workspace
    visitor = visit(fresh_server, "?page=data&tab=add")
    delineate(visitor, valley.write_dem(tmp_path / "valle.tif"))
    add_lake(visitor)
    import_table(visitor, valley.station_table())
    import_table(visitor, gauged(workspace), into="valle")
    visitor.press("Seguir a la calibración")
    visitor.press("Calibrar")
    visitor.see("el modelo sigue muy bien")
    visitor.tab("Red")
    visitor.choose("Estación", "Alta")
    visitor.see("El nivel simulado se desvía")
    visitor.choose("Estación", "Baja")
    visitor.tab("Pronóstico")
    visitor.tab("Próximos días")
    forecast_by_station(visitor)
    network = deshielo.read_basin(workspace / "valle").network
    assert network.sources == {"baja": ["centro"], "centro": ["alta"], "alta": []}
    assert network.nodes["alta"].lake.rating.e == 1.6
