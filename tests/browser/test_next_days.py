import pandas as pd


def test_opens_on_a_forecast_that_a_weather_file_and_a_threshold_change(visit, fresh_server, example):
    visitor = visit(fresh_server, "?tab=days&basin=ejemplo")
    before = visitor.series("Caudal esperado")
    assert len(before) == 90
    visitor.type("threshold:ejemplo:", 0)
    visitor.see("> 99")

    def upload(first):
        dates = pd.date_range(example.time[-1] + pd.Timedelta(days=first), periods=10)
        text = pd.DataFrame({"date": dates, "precip_mm": 60, "temp_c": 12}).to_csv(index=False)
        file = {"name": "tiempo.csv", "mimeType": "text/csv", "buffer": text.encode()}
        visitor.page.locator("input[type=file]").set_input_files(file)

    visitor.unfold("Pronóstico meteorológico")
    upload(3)
    visitor.see("para empalmar con el registro")
    after = visitor.changes(lambda: visitor.series("Caudal esperado"), lambda: upload(1))
    assert after[9] > 2 * before[9]
    visitor.press("Emitir y archivar")
    visitor.see("Se archivó el pronóstico")
    visitor.page.locator("button.fold").last.click()
    visitor.see("Aún no hay caudal medido")
