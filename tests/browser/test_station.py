"""The calculator and the snow pillow on the Nieve page."""

from core.snow.test_snowpack_station import station


def test_the_calculator(visit, fresh_server):
    visitor = visit(fresh_server, "?page=snow&tab=calculator&model=snowpack&period=2000-04-01:2006-03-31")
    visitor.type("elevation", 3600)
    visitor.see("unos 46 mm")
    visitor.type("humidity", 140)
    visitor.see("fuera de")
    visitor.type("humidity", 40)
    visitor.type("swe", 20)
    visitor.see("más que la nieve que hay")
    visitor.page.locator(".content h1").first.wait_for()
    visitor.press("Reajustar a esta simulación")
    visitor.field("source").locator("option[value=own]").wait_for(state="attached")


def test_a_station_beside_its_pillow(visit, fresh_server, tmp_path):
    station().to_csv(file := tmp_path / "inventada.csv")
    visitor = visit(fresh_server, "?page=snow&tab=station")
    visitor.page.locator("input[type=file]").set_input_files(file)
    visitor.press("Comparar")
    visitor.see("Indique la altura y la latitud")
    visitor.type("elevation", 3200)
    visitor.type("latitude", -33)
    visitor.field("tune").check()
    visitor.press("Comparar")
    visitor.see("20 de octubre")
    visitor.see("estos mismos días")
    assert visitor.series("Colchón de nieve")[:2] == [300, 294]
    assert visitor.series("Ajustado")[0] == 300
