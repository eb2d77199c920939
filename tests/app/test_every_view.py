"""What must hold for every view and detail of every page, including those added later. No browser is needed."""

import re

import pytest

import deshielo
from deshielo.base.variables import SERIES
from deshielo_app.pages.section import StateStorage
from deshielo_app.server.session import PAGES
from deshielo_app.widgets.cells import Sliders
from headless import EVERY_TAB, Headless
from support import ROOT

PERIOD = "period=2012-04-01:2016-03-31"
# Their work takes seconds, and goes through the same guard as every other job. Each has a test of its own.
LONG_ACTIONS = ("calibrate", "_compare_models", "_explore", "_verify_all", "_replay", "write_bulletin")


def opened(page, tab):
    return Headless(f"?page={page}&tab={tab}&basin=choapa&{PERIOD}")


def own_section(visitor):
    page = visitor.session.page
    return page.open_detail or page.part(page.view.lead)


def another_value(control):
    """A value that the field can take, and does not have."""
    if control.options:
        return next((option for option in reversed(control.options[:2]) if option != control.value), control.value)
    if control.attributes.get("type") == "checkbox":
        return "" if control.value else "1"
    if "inputmode" in control.attributes:
        number = float(control.value or 1)
        return f"{number + 1 if number.is_integer() else 0.9 * number:g}"
    return "2014-08-15" if "placeholder" in control.attributes else "claro"


def fill_in(visitor, most=4):
    """Change the first few fields of the open section."""
    names = [control.attributes.get("name") for control in visitor.controls([own_section(visitor)])]
    for name in list(filter(None, names))[:most]:
        if any(control.attributes.get("name") == name for control in visitor.controls()):
            visitor.type(name, another_value(visitor.field(name)))


def values_in(visitor):
    return {
        control.attributes["name"]: visitor.frame.body[own_section(visitor)].typed.get(
            control.attributes["name"], control.value
        )
        for control in visitor.controls([own_section(visitor)])
        if control.tag != "button"
    }


@pytest.mark.parametrize(("page", "tab"), EVERY_TAB)
def test_a_view_speaks_to_its_users_and_comes_back_as_it_was_left(page, tab):
    visitor = opened(page, tab)
    assert "note error" not in visitor.html
    for unwanted in (
        r"(?<!\w)--[a-z]",
        r"deshielo [a-z]+",
        re.escape(str(ROOT)),
        re.escape(str(visitor.workspace.root)),
    ):
        assert re.findall(unwanted, visitor.text) == []
    if tab not in ("weather_forecast", "observations", "images"):  # they say what a file must hold
        assert [name for name in SERIES if "_" in name and name in visitor.text] == []

    fill_in(visitor)
    for _, cell in visitor.cells():
        if isinstance(cell, Sliders) and (sliders := next(iter(cell.groups.values()))):
            visitor.slide(sliders[0].name, float(f"{0.4 * sliders[0].low + 0.6 * sliders[0].high:.3g}"))
    section = own_section(visitor)
    if section.kept is not StateStorage.NOWHERE and not visitor.frame.fault:
        again = Headless(visitor.address) if section.kept is StateStorage.IN_ADDRESS else visitor.reloaded()
        assert again.address == visitor.address
        assert again.text == visitor.text
        assert values_in(again) == values_in(visitor)
    assert visitor.changes() == (["agency"] if tab == "agency" else [])


@pytest.mark.parametrize(("page", "tab"), EVERY_TAB)
def test_each_button_acts_once_on_a_double_click_and_its_change_can_be_undone(page, tab):
    deshielo.Workspace().save_model("choapa", deshielo.model(), "mine")
    first = opened(page, tab)
    sections = [own_section(first), *(first.frame.sidebar if tab == "summary" else ())]
    labels = {
        control.attributes["data-action"]: control.label
        for control in first.controls(sections)
        if control.tag == "button" and not any(name in control.attributes["data-action"] for name in LONG_ACTIONS)
    }
    for label in labels.values():
        visitor = opened(page, tab)
        if own_section(visitor).kept is not StateStorage.IN_ADDRESS or tab in ("questions", "sets"):
            fill_in(visitor, 2)
        before = visitor.changes()
        button = next((control for control in visitor.controls() if control.label == label), None)
        while button:
            visitor.click(button)
            visitor.click(button)
            visitor.settle()
            button = visitor.controls()[1] if visitor.frame.dialog else None
        assert len(visitor.changes()) - len(before) in (0, 1), label
        if visitor.changes() != before and visitor.changes()[0] != "undo":
            is_of_workspace = tab in ("summary", "data", "reservoirs") or label == "Save the text"
            assert "Choapa" in visitor.notice or is_of_workspace, label
            visitor.click(undo := next(control for control in reversed(visitor.controls()) if control.label == "Undo"))
            visitor.click(undo)
            assert visitor.settle().changes()[0] == "undo", label
            assert len(visitor.changes()) == len(before) + 2, label


@pytest.mark.parametrize(("page", "tab"), [(key, view.lead.tab) for key, page in PAGES.items() for view in page.views])
def test_a_river_with_no_model_is_told_what_is_missing_and_offered_the_step(page, tab):
    visitor = Headless(f"?page={page}&tab={tab}&basin=elqui")
    assert "note error" not in visitor.html
    if page in ("simulation", "sensitivity") or tab in ("days", "accumulation", "energy"):
        assert "has no daily model yet" in visitor.text
        assert "290 MB" in visitor.text
