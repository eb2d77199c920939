"""The Snow page, and slow models in the background."""

SHORT = "lang=en&period=2001-04-01:2005-03-31"


def test_accumulation_opens_on_the_latest_peak_and_its_details_follow_a_date(fresh_server, visit):
    visitor = visit(fresh_server, "?page=snow&basin=ejemplo")
    visitor.see("de 2024 la nieve guarda")
    visitor.press("Último día")
    visitor.see("El 31 de marzo de 2025 la nieve guarda")
    visitor.changes(lambda: visitor.series("Día elegido"), lambda: visitor.type("date:ejemplo", "2015-09-01"))
    visitor.see("de los otros 29 años")
    visitor.unfold("Por banda")
    visitor.see("El 1 de septiembre de 2015, la banda de")
    visitor.unfold("Línea de nieve")
    visitor.see("El 1 de septiembre de 2015 la línea de nieve está cerca")
    visitor.type("date:ejemplo", "1900-01-01")
    visitor.see("Elija una fecha entre 1995-04-01 y 2025-03-31")

    visitor.tab("Cobertura y mapas")
    visitor.see("promedio observado del mes con más cobertura")
    visitor.unfold("Sesgo por mes y banda")
    visitor.see("requiere cobertura observada por banda")


def test_an_energy_balance_gives_sublimation_as_a_range(fresh_server, visit):
    visitor = visit(fresh_server, f"?page=snow&tab=energy&{SHORT}")
    melt = visitor.series("Snowmelt")
    assert max(melt[6:10]) > 5 * max(melt[2:4])  # October to January, against June and July
    visitor.page.get_by_role("button", name="Switch to Stowhas").click()
    visitor.see("its largest source of energy")
    visitor.unfold("Sublimation")
    visitor.see("The snow loses from")
    visitor.see("Estimated, not measured: wind, humidity")
    assert visitor.series("Los Leones (Maluk 2009)")[0] > 45
    visitor.unfold("Sublimation in figures")
    visitor.see("Lost from dry snow")
    visitor.unfold("Weather that drives sublimation")
    assert min(value for value in visitor.series("Humidity") if value == value) < 0


def test_a_basin_with_no_daily_model_is_offered_its_records_and_sees_its_pillow(fresh_server, visit):
    visitor = visit(fresh_server, "?page=snow&basin=maipo&lang=en")
    visitor.see("Download its daily records")
    visitor.tab("Stations")
    visitor.see("The snow at Laguna Negra explains 62")


def test_a_slow_model_keeps_its_picture_until_the_latest_run_is_ready(fresh_server, visit):
    visitor = visit(fresh_server, f"?page=simulation&model=stowhas&{SHORT}")
    before = visitor.series("Simulated")
    visitor.type("precip_factor:value", 2.5)
    visitor.see("Recomputing")
    assert visitor.series("Simulated")
    visitor.changes(
        lambda: max(visitor.series("Simulated")) < max(before), lambda: visitor.type("precip_factor:value", 0.3)
    )
    visitor.page.get_by_text("Recomputing").wait_for(state="detached")


def test_a_scheme_is_a_list_and_is_swept_over_its_choices(fresh_server, visit):
    visitor = visit(fresh_server, f"?page=sensitivity&model=stowhas&{SHORT}")
    visitor.field("parameter").select_option("independent_years")
    assert visitor.series("Continuous")
    assert visitor.series("Independent years")
    visitor.page.get_by_text("Schemes").click()
    visitor.field("independent_years").select_option(label="Independent years")
    visitor.tab("Simulation")
    visitor.series("Simulated")
    assert visitor.field("independent_years").input_value() == "1"
