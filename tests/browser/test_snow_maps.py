from snow_images import download


def test_shows_the_examples_maps_by_date_and_rebuilds_uploaded_images(visit, fresh_server, tmp_path):
    visitor = visit(fresh_server, "?page=snow&tab=maps&basin=ejemplo")
    peak = visitor.series("Media")
    late = visitor.changes(lambda: visitor.series("Media"), lambda: visitor.field("day").select_option("90"))
    assert sum(late) < 0.7 * sum(peak)
    visitor.field("layer").select_option("shelter")
    visitor.see("Viento desde")

    terra, aqua, dem = download(tmp_path / "images")
    visitor.unfold("Mapas con sus propias imágenes")
    upload = visitor.page.locator("input[type=file]")
    upload.set_input_files([terra, aqua])
    visitor.press("Reconstruir la nieve")
    visitor.see("Los mapas necesitan elevaciones")
    upload.set_input_files([dem])
    visitor.see("Archivos (3)")
    visitor.press("Reconstruir la nieve")
    visitor.see("Se guardaron los mapas de 2015")
    visitor.see("Se rellenó el 16")
