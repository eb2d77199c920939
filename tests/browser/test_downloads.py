import datetime as dt

from browser.driving import served
from deshielo.workspace.downloads.open_meteo import today
from deshielo.workspace.workspace import Workspace
from services import real_services, serving


def test_from_an_empty_workspace_to_the_next_days_with_no_file_chosen(visit, real, tmp_path):
    with serving(real_services(real)) as services, served(tmp_path / "home", DESHIELO_MIRROR=services.url) as server:
        visitor = visit(server, "?page=data&tab=another")
        visitor.type("new:name", "Rio Aconcagüa")
        visitor.press("Agregar con registros diarios")
        visitor.see("Aconcagua en Chacabuquito va de 1979-01-01 a 2020-04-30")
        visitor.see("CAMELS-CL (Alvarez-Garreton")

        visitor.tab("Agregar y editar")
        visitor.press("Descargar el tiempo hasta hoy")
        visitor.see("solo para uso no comercial")
        assert services.asked("v1/") == []
        visitor.press("Aceptar los términos y descargar")
        visitor.see("51 pronósticos de los próximos 15 días")

        visitor.tab("Pronóstico")
        visitor.tab("Próximos días")
        visitor.see("no está calibrado")
        visitor.press("Calibrar")
        visitor.see("Guardado como")
        visitor.see("ensamble del ECMWF")
        assert len(visitor.series("Caudal esperado")) == 90
        assert visitor.page.get_by_text("no está calibrado").count() == 0

    workspace = Workspace(tmp_path / "home")
    assert workspace.basin("aconcagua").record.end == today() - dt.timedelta(days=1)
    assert workspace.saved_sets("aconcagua").chosen() is not None
