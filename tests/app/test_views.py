"""The shape of the pages."""

import pytest

from deshielo_app.pages.section import Section
from deshielo_app.server.session import PAGES
from headless import Headless

RELEASED_TABS = {
    "forecast": "past months questions verification groups days data issued",
    "simulation": "regime snow origin years scores network calibration sets",
    "sensitivity": "one two ranking climate",
    "snow": "bands line cover energy sublimation drivers pillows design maps calculator station",
    "data": "record stations availability limits double_mass filling weights gradients pet export",
}


@pytest.mark.parametrize("key", PAGES)
def test_a_page_has_at_most_five_views_and_each_released_tab_leads_to_one_place(key):
    page = PAGES[key]
    tabs = [tab for view in (*page.views, *page.side_views) for tab in view.tabs]
    assert len(page.views) <= 5
    assert len(set(tabs)) == len(tabs)
    assert set(RELEASED_TABS[key].split()) <= set(tabs)


def test_two_lambdas_are_told_apart_by_their_keys_and_one_with_no_key_is_refused():
    section = Section(Headless().session.page)
    pressed = []
    buttons = [section.clickable(lambda key=key: pressed.append(key), key) for key in "ab"]
    for action, value in buttons:
        section.receive({"action": action, "value": value})
    assert pressed == ["a", "b"]
    with pytest.raises(TypeError, match="needs a key"):
        section.button("Press", lambda: None)
