"""A user's text shows as it was typed on every view, and no HTML of ours shows as text."""

import re
from dataclasses import replace
from urllib.parse import quote

import pandas as pd
import pytest
from markupsafe import Markup

import deshielo
from deshielo.examples.rivers import shipped_basin
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from headless import EVERY_TAB, Headless, plain_text
from support import add, shortened

NAME = '<b>Río & "Sol"</b>'
TAG_OR_ENTITY = re.compile(r"</?[a-z][^>]*>|&#?\w+;")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A workspace whose basin, rain gauge, parameter set, agency and comment all have the name."""
    root = tmp_path_factory.mktemp("named")
    basin = replace(shortened(shipped_basin("choapa"), 14), name=NAME, code="")
    deshielo.write_basin(basin, root / "sol")
    rain = pd.DataFrame({"station": f"{NAME} 2", "precip_mm": basin.series["precip_mm"]})
    add(Headless(root=root).workspace, rain.to_csv(index_label="date"), force=True, name="sol")
    Headless("?page=simulation&tab=sets&basin=sol", root=root).type("new_name", NAME).press("Save")
    Headless("?tab=agency", root=root).type("agency", NAME)
    Headless("?tab=official&basin=sol", root=root).type("comment", NAME).press("Issue").press("Issue now")
    return root


def check_html(html):
    assert "<b>Río" not in html
    assert TAG_OR_ENTITY.findall(plain_text(html).replace(NAME, "")) == []


def check(visitor):
    sidebar = [cell for _, cell in visitor.cells(visitor.frame.sidebar) if isinstance(cell, str)]
    check_html(visitor.html)
    check_html(markup.join([*sidebar, visitor.session.notice, visitor.frame.dialog, visitor.frame.fault]))


def test_a_str_is_escaped_once_and_markup_is_kept():
    assert markup.fields("<", Markup("<i></i>")) == '<div class="fields">&lt;<i></i></div>'
    assert markup.tag("a", markup.tag("b", "&"), title='"') == '<a title="&#34;"><b>&amp;</b></a>'
    table = Sheet.of("", {"a": [1, 2]}, markup={"a": ["<", Markup("<i></i>")]}).html(Headless().session.t)
    assert re.findall("<td.*?>(.*?)</td>", table) == ["&lt;", "<i></i>"]


@pytest.mark.parametrize(("page", "tab"), EVERY_TAB)
def test_no_view_shows_tags_or_entities(root, page, tab):
    visitor = Headless(f"?page={page}&tab={tab}&basin=sol&station={quote(NAME)} 2", root=root)
    check(visitor)
    visitor.session.apply_user_change(visitor.session.present)
    check(visitor.settle())


@pytest.mark.parametrize(
    ("page", "tab", "least"),
    [
        ("forecast", "summary", 3),
        ("forecast", "issued", 3),
        ("simulation", "sets", 2),
        ("snow", "storage", 1),
        ("data", "stations", 2),
        ("data", "history", 2),
    ],
)
def test_the_name_shows_as_it_was_typed(root, page, tab, least):
    assert Headless(f"?page={page}&tab={tab}&basin=sol", root=root).text.count(NAME) >= least


def test_the_bulletin_a_question_and_an_import_show_the_name_as_it_was_typed(root):
    bulletin = Headless("?basin=sol&basins=own", root=root).download("HTML").decode()
    check_html(bulletin.partition("</style>")[2])
    assert f"{NAME} · Snowmelt forecast" in plain_text(bulletin)
    visitor = Headless("?page=data&tab=basins&basin=sol", root=root).press("Remove this basin's records")
    assert NAME in plain_text(visitor.frame.dialog)
    check(visitor)
    visitor.press("Cancel").upload("Drop files", {"a&b.csv": b"date,precip_mm\n2020-01-01,1\n2020-01-02,2"})
    check(visitor)
    check(visitor.press("a&b.csv"))
