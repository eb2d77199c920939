"""The bulletin is the issued forecast, says the same in every form, and is written for the public."""

import datetime as dt
import io
import json
import re
import shutil
import zipfile
from functools import partial

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import deshielo
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.folder import Store
from deshielo_app.reports import public
from deshielo_app.reports.rounding import against_median, season_volume
from deshielo_app.text.language import Language, catalogue
from headless import Headless, plain_text
from invented import monthly_rivers
from support import ROOT, add, missing

RIVERS = monthly_rivers(["alto", "bajo"])
DATES = RIVERS.index.get_level_values("date")
ALTO = "?basins=own&basin=alto"
t = Language("en")


@pytest.fixture
def december():
    """Two rivers, whose records end with November 2010."""
    add(Store(), RIVERS[DATES < "2010-12-01"].to_csv(), force=True)


@pytest.fixture
def printed(answer, tmp_path):
    """Runs `bulletin`, and gives its answer with the text of each page."""

    def run(*arguments):
        out = tmp_path / "bulletin.html"
        return answer("bulletin", *arguments, "--lang", "en", "--out", out) | {"pages": pages_of(out.read_bytes())}

    return run


def pages_of(html):
    return [plain_text(page) for page in re.findall("<section.*?</section>", html.decode(), re.S)]


def sheets_of(xlsx):
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx))
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}


def slides_of(visitor, start=None):
    visitor.session.apply_user_change(start or visitor.session.present)
    first = visitor.settle().text
    visitor.session.apply_user_change(partial(visitor.session.page.turn_slide, 1))
    second = visitor.settle().text
    visitor.session.apply_user_change(partial(visitor.session.press_key, {"move": "leave"}))
    visitor.settle()
    return first, second


def wetter_november():
    add(Store(), "basin,date,flow_m3s\nalto,2010-11-01,60\n", force=True)


def test_page_slides_pdf_html_excel_and_json_agree(december, answer):
    if not shutil.which("chromium"):
        missing("it needs Chromium")
    [data] = answer("forecast", "alto", "--issue-date", "12-01")["forecasts"]
    visitor = Headless(ALTO)
    visitor.press("The bulletin's name and logo").type("agency", "Junta de Prueba")
    visitor.press("Issue").press("Issue now").tab("Summary")
    page = visitor.text
    pdf = [" ".join(each.extract_text().split()) for each in PdfReader(io.BytesIO(visitor.download("PDF"))).pages]
    html = pages_of(visitor.download("HTML"))
    xlsx = visitor.download("Excel")
    first_slide, slide = slides_of(visitor)

    pattern = (
        r"([\d.]+) hm³ still to come from 1 December .*? of ([\d.]+) m³/s\. There is an 85 % chance of at least "
        r"([\d.]+) hm³ .*? at least ([\d.]+) hm³ .*? season: ([\d.]+) hm³ .*?\((\d+) % of the median\): a (.*?) year"
    )
    [figures] = {re.search(pattern, text).groups() for text in (page, slide, pdf[1], html[1])}
    to_come, flow, likely, safe, volume, percent, kind = figures
    remaining = data["remaining_hm3"]
    assert list(map(float, (to_come, likely, safe))) == pytest.approx(
        [remaining["50"], remaining["85"], remaining["95"]], abs=(remaining["5"] - remaining["95"]) / 10
    )
    assert float(flow) == pytest.approx(float(to_come) / (121 * 0.0864), abs=0.5)
    assert float(volume) == pytest.approx(data["volume_hm3"], rel=0.02)
    assert (int(percent), kind) == (round(data["percent_of_median"]), data["class"])
    mean = round(data["percent_of_normal"])
    line = f"alto {to_come} {likely} {safe} {volume} {percent} {mean} {data['rank']} of 21 {kind}"
    assert [line in text for text in (first_slide, pdf[0], html[0])] == [True] * 3
    assert len(pdf) == len(html)

    sheets = sheets_of(xlsx)
    row = sheets["Volume (hm³)"][0]
    headings = "hm³", "% of median", "% of mean", "Rank (1 = driest)", "Year", "Season", "Issue date", "Agency"
    expected = float(volume), int(percent), mean, data["rank"], kind, "2010-11", "2010-12-01", "Junta de Prueba"
    assert tuple(row[heading] for heading in headings) == expected
    assert row["Exc. 95\u00a0%"] < row["hm³"] < row["Exc. 5\u00a0%"]
    assert list(sheets["Still to come"][0].values())[1:4] == list(map(float, (to_come, flow, likely)))
    assert 'formatCode="0.0' in zipfile.ZipFile(io.BytesIO(xlsx)).read("xl/styles.xml").decode()


def test_later_readings_change_the_draft_and_not_the_issue(december, printed):
    asked = "alto", "bajo", "--issue-date", "12-01"
    before = printed(*asked)
    assert before["draft"]
    assert all("DRAFT" in page for page in before["pages"])
    [issued, _] = deshielo.forecast_basins(["alto", "bajo"], issued="12-01", issue=True)
    frozen = printed(*asked)
    assert not frozen["draft"]
    assert frozen["pages"][1].partition("alto")[2] == before["pages"][1].partition("alto")[2]
    wetter_november()
    assert printed(*asked)["pages"] == frozen["pages"]
    [now] = deshielo.forecast_basins("alto", issued="12-01")
    then_text, now_text = season_volume(issued, t), season_volume(now, t)
    front, alto, _ = printed(*asked, "--draft")["pages"]
    assert f"It differs from the issue in force for: alto ({then_text} → {now_text} hm³)" in front
    assert f"gives {then_text} hm³ for the season, and this draft {now_text} hm³" in alto
    assert "These inputs differ: “November flow, alto”" in alto
    assert "issued with another method" in printed(*asked, "--method", "pcr")["pages"][1]


def test_the_page_presents_and_reprints_the_issue_and_calls_the_rest_a_draft(december):
    visitor = Headless(ALTO + "&tab=official").type("text", "Un año para ahorrar.").press("Issue")
    assert "has no agency's name" in plain_text(visitor.frame.dialog)
    assert visitor.changes()[0] == "comment"
    visitor.press("Issue now")
    html = visitor.download("HTML")
    assert "Un año para ahorrar." in pages_of(html)[0]
    slides = slides_of(visitor.tab("Summary"))
    visitor.see("As issued · Snowmelt forecast 2010-11")
    wetter_november()
    visitor = Headless(ALTO)
    visitor.see("Draft · Snowmelt forecast 2010-11")
    visitor.see("The issue in force, as of 1 December, gives")
    assert (visitor.download("HTML"), slides_of(visitor)) == (html, slides)
    draft_slides = slides_of(visitor, partial(visitor.click, visitor.button("Slides")))
    assert "It differs from the issue in force" in draft_slides[0]
    visitor.press("Issue")
    assert "It replaces the issue in force" in visitor.frame.dialog
    visitor.press("Issue now").type("file", visitor.field("file").options[-1])
    assert visitor.download("HTML") == html
    assert slides_of(visitor, partial(visitor.click, visitor.button("Slides"))) == slides


def test_a_withdrawn_or_altered_issue_is_never_printed_as_in_force(december, printed, cli, tmp_path):
    path = deshielo.forecast_basins("alto", issue=True).file
    original = path.read_text("utf-8")
    path.write_text(original.replace('"text": ""', '"text": "Sobra agua"'), "utf-8")
    assert "altered after it was issued" in cli("bulletin", "alto", "--out", tmp_path / "b.html")[2]
    path.write_text(original, "utf-8")
    deshielo.Workspace().withdraw(path)
    assert printed("alto")["draft"]
    assert "WITHDRAWN" in pages_of(Headless("?tab=issued").download("HTML"))[1]


@pytest.mark.parametrize("stored", ["format1", "format1_office"])
def test_what_a_released_version_issued_prints_with_what_it_holds(stored, tmp_path):
    root = shutil.copytree(ROOT / "tests/stored" / stored, tmp_path / "stored")
    [issued] = deshielo.Workspace(root).issued()
    visitor = Headless("?tab=issued", root=root)
    front, first, *_ = pages_of(visitor.download("HTML"))
    assert "DRAFT" not in front
    assert f"{season_volume(issued.forecasts[0], t)} hm³ from" in first
    assert len(sheets_of(visitor.download("Excel"))["Volume (hm³)"]) == len(issued.forecasts)
    assert issued.forecasts[0].name in slides_of(visitor, partial(visitor.click, visitor.button("Slides")))[1]


def test_a_bulletin_opens_only_the_issue_that_it_prints(december, printed, monkeypatch):
    path = deshielo.forecast_basins("alto", issue=True).file
    for number in range(300):
        shutil.copy(path, path.with_stem(f"copy {number:03}"))
    opened = []
    loads = json.loads
    monkeypatch.setattr(json, "loads", lambda text: opened.append('"monthly"' in text) or loads(text))
    assert not printed("alto")["draft"]
    assert printed("alto", "bajo", "--issue-date", "12-01")["draft"]
    assert sum(opened) == 1
    assert len(issued_files.all_issued(Store())) == 301


def test_the_page_opens_on_the_latest_date_and_the_command_says_that_there_is_one(december, cli, answer):
    visitor = Headless(ALTO)
    visitor.see("2010-11, as of 1 December 2010")
    visitor.choose("Issue date", "09-01").see("The records already allow a later issue, as of 1 December 2010.")
    visitor.press("Open it").see("as of 1 December 2010")
    data = answer("forecast", "alto")
    assert (data["forecasts"][0]["issued"], data["later_issue"]) == ("2010-09-01", "2010-12-01")
    assert "--issue-date 2010-12-01" in cli("forecast", "alto")[1]


def test_choosing_a_date_keeps_the_season():
    add(Store(), RIVERS[DATES < "2010-04-01"].to_csv(), force=True)
    add(Store(), "basin,season,precip_mm\nalto,2010,300\n", force=True)
    Headless(ALTO).choose("Issue date", "08-01").see("2010-11, as of 1 August 2010")


def test_a_date_in_the_future_is_questioned_and_marked(answer):
    season = dt.date.today().year + 1
    add(Store(), f"basin,season,precip_mm\nteno,{season},900\n", force=True)
    visitor = Headless("?basin=teno&basins=dga").press("Issue")
    assert f"1 September {season} has not come yet" in visitor.frame.dialog
    visitor.press("Issue now").see("Dated in the future")
    assert all("Dated in the future" in page for page in pages_of(visitor.download("HTML")))
    assert "Dated in the future" in sheets_of(visitor.download("Excel"))["Volume (hm³)"][0]["Warning"]
    assert "Dated in the future" in answer("verify")["issued"][0]["forecasts"][0]["warnings"][0]


def test_a_replay_prints_nothing_from_after_its_date(printed):
    add(Store(), RIVERS.to_csv(), force=True)
    front, page = printed("alto", "--season", 2005, "--forward")["pages"]
    assert "Replay: Snowmelt forecast 2005-06" in front
    assert "Observed:" not in page
    assert "15 seasons of 1990-2004" in page
    assert max(re.findall(r"\b(\d{4})-\d\d\b", page.partition("Similar season")[2])) < "2005"
    visitor = Headless(ALTO + "&season=2005").type("forward", "1")
    assert "forward=1" in visitor.address
    assert visitor.headline.removeprefix("alto: ") in page


def test_the_operator_is_told_what_to_do_and_the_public_is_not(printed):
    add(Store(), "basin,season,precip_mm\nteno,2024,80\n", force=True)
    made = printed("teno", "elqui")
    assert "Check this." in " ".join(made["checklist"])
    assert "deshielo update" in made["left_out"]["elqui"]
    text = " ".join(made["pages"])
    assert "This value is unusual, and may be wrong" in made["pages"][0]
    assert "Elqui en Algarrobal" in made["pages"][0]
    assert not re.search("Check this|deshielo update|write 800|no record", text)


@pytest.mark.parametrize("opening", [public.DOUBT, *public.REWORDED, *public.NOTES])
def test_each_message_that_the_public_gets_exists(opening):
    assert any(template.startswith(opening) for template in catalogue("es"))


def test_a_volume_as_shown_has_the_percentage_shown_beside_it():
    for forecast in deshielo.forecast_basins(season=2014):
        shown = t.value_of(season_volume(forecast, t))
        assert abs(100 * shown / forecast.normal_median - forecast.percent_of_median) < 1
        assert against_median(shown, forecast, t) == f"{t.percent(forecast.percent_of_median / 100)} of the median"
