import datetime as dt

from playwright.sync_api import expect

from browser.driving import served
from deshielo.workspace.downloads.open_meteo import today
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import read_index
from services import real_services, serving


def test_from_an_empty_workspace_to_the_next_days_with_no_file_chosen(visit, real, tmp_path):
    paid = {"DESHIELO_OPEN_METEO_KEY": "key"}  # or it would wait a minute for the free allowance
    with (
        serving(real_services(real)) as services,
        served(tmp_path / "home", DESHIELO_MIRROR=services.url, **paid) as server,
    ):
        visitor = visit(server, "?page=data&tab=add")
        visitor.see("de 290 MB")
        visitor.press("Descargar sus registros diarios y calibrar")
        visitor.see("Aconcagua en Chacabuquito va de 1979-01-01 a 2020-04-30")
        visitor.see("en los años que el ajuste no vio")
        visitor.see("Registros diarios y contorno: CAMELS-CL")

        visitor.press("Descargar el tiempo hasta hoy")
        visitor.see("solo para uso no comercial")
        assert services.asked("v1/") == []
        visitor.press("Aceptar los términos y descargar")
        visitor.see("51 pronósticos de los próximos 15 días")

        visitor.tab("Pronóstico")
        visitor.tab("Próximos días")
        visitor.see("ensamble del ECMWF")
        assert len(visitor.series("Caudal esperado")) == 90
        assert visitor.page.get_by_text("no está calibrado").count() == 0
        visitor.page.close()  # or it would complain that the server is gone

    workspace = Store(tmp_path / "home")
    assert workspace.basin("aconcagua").record.end == today() - dt.timedelta(days=1)
    assert workspace.saved_sets("aconcagua").chosen().name.startswith("hbv96")


def test_a_gauge_is_found_by_its_name_and_joins_the_map(visit, fresh_server, real):
    fresh_server.mirror.symlink_to(real / "files/monthly")
    visitor = visit(fresh_server)
    visitor.press("Buscar otra estación")
    visitor.field("search").press_sequentially("claro en rivadavia")
    visitor.press("Buscar")
    expect(visitor.page.get_by_role("row", name="Río Claro en Rivadavia")).to_contain_text("1513")
    expect(visitor.page.locator("svg.map")).to_be_in_viewport(ratio=1)
    visitor.press("Agregar")
    visitor.see("Río Claro en Rivadavia (1512,8 km²)")
    visitor.tab("Pronóstico")
    expect(visitor.page.locator("svg.map [data-value='4314002']")).to_be_visible(timeout=60_000)
    assert read_index(Store(fresh_server.workspace)).get("4314002").site.area_km2 == 1512.8
