"""Slow models, which run in the background."""

SHORT = "lang=en&period=2001-04-01:2005-03-31"


def test_a_slow_model_keeps_its_picture_until_the_latest_run_is_ready(fresh_server, visit):
    visitor = visit(fresh_server, f"?page=simulation&model=stowhas&{SHORT}")
    before = visitor.series("Simulated")
    fresh_server.hold.touch()
    visitor.type("precip_factor:value", 2.5)
    visitor.see("Recomputing")
    visitor.type("precip_factor:value", 0.3)
    visitor.answered()
    assert visitor.series("Simulated") == before
    after = visitor.changes(lambda: visitor.series("Simulated"), fresh_server.hold.unlink)
    assert max(after) < max(before)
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
