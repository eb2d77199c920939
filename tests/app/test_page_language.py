"""Pages name their own controls, and show no flag, key or folder of the server."""

import re
import string
from pathlib import Path

import pytest

import translatable
from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.periods import check_season
from deshielo.basin.checks import out_of_range
from deshielo.io.readers import VARIABLES
from deshielo.prepare.flags import variable_label
from deshielo_app.text.language import LANGUAGES, Language, catalogue
from deshielo_app.text.page_language import PageLanguage, page_wordings

COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|\bdeshielo (?:[a-z]+`|update|import|serve)|\{option\}")
NAMES_A_COMMAND = re.compile(rf"{COMMAND_LINE.pattern}|\bdeshielo [a-z]")  # in Spanish, "deshielo" is also a word
ONLY_FROM_COMMANDS = {
    "Give --season or --parameters, and not both",
    "--accept-terms goes with --weather",
    "Other machines could reach this server: give --users, or waive the login with --no-login",
    "Write each --origin as a host name, or as host:port",
    "Cannot listen on port {port} ({reason}); choose another with --port",
}
ROOT = Path("/srv/agua y nieve/datos")
ES = PageLanguage("es", ROOT)


@pytest.fixture(scope="module")
def templates():
    files = [*translatable.ROOT.glob("core/**/*.py"), *translatable.ROOT.glob("dashboard/**/*.py")]
    return set(translatable.texts([path for path in files if path.parent.name != "cli"]))


def placeholders(text):
    return {(name, form) for _, name, form, _ in string.Formatter().parse(text) if name}


def test_every_template_that_names_a_flag_or_a_command_has_a_page_wording(templates):
    assert set(filter(NAMES_A_COMMAND.search, templates)) - set(page_wordings()) == ONLY_FROM_COMMANDS


def test_no_page_wording_is_left_over(templates):
    assert set(page_wordings()) - templates == set()


def test_page_wordings_keep_to_their_placeholders_and_name_no_command():
    for template, wording in page_wordings().items():
        assert set(wording) == set(LANGUAGES)
        assert placeholders(wording["es"]) == placeholders(wording["en"]) <= placeholders(template)
        assert not NAMES_A_COMMAND.search(wording["en"])
        assert not COMMAND_LINE.search(wording["es"])


def test_a_page_wording_quotes_controls_by_their_labels():
    for wording in page_wordings().values():
        labels = [label for label in re.findall("“(.+?)”", wording["en"]) if label[0] != "{"]
        assert [label for label in labels if f"«{catalogue('es').get(label)}»" not in wording["es"]] == []


def test_a_page_wording_is_used_within_another_message_and_commands_keep_their_own():
    cause = Message("Bring its precipitation from ERA5 by updating the records (deshielo update --weather)")
    message = Message("{what}, {when}: {cause}", what="Maule", when="2027", cause=cause)
    assert "Pulse «Actualizar» en la página Pronóstico" in ES(message)
    assert "Press “Bring up to date” on the Forecast page" in PageLanguage("en", ROOT)(message)
    assert Language("es")(message).endswith("(deshielo update --weather)")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (str(ROOT / "maipo" / "series.csv"), "maipo/series.csv"),
        (ROOT / "maipo", "maipo"),
        (str(ROOT), "datos"),
        (f"{ROOT}2/maipo/series.csv", "series.csv"),
        ("/tmp/deshielo-x1/mi caudal.csv, line 3", "mi caudal.csv, line 3"),
        (f"/home/Ana Soto/a.csv, {ROOT}/b/c.csv, /opt/deshielo/d.csv", "a.csv, b/c.csv, d.csv"),
        ("No such file: '/opt/deshielo/d.csv'", "No such file: 'd.csv'"),
        (r"C:\Users\Ana Soto\AppData\a.csv", "a.csv"),
        (Listing(["/tmp/a.csv", "/tmp/b.csv"]), "a.csv, b.csv"),
        (Message("{file}: {cause}", file="/tmp/a.csv", cause="m³/s"), "a.csv: m³/s"),
    ],
)
def test_a_path_is_relative_to_the_workspace_or_else_a_file_name(value, shown):
    assert ES("{file}", file=value) == shown


@pytest.mark.parametrize("text", ["https://example.org/a/b.csv", "mm/°C/día", "18/06/1997", "a / b / c", "raw/x.csv"])
def test_other_slashes_stay(text):
    assert ES("{text}", text=text) == text


def test_a_workspace_behind_a_link_is_known_by_both_its_names(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "real")
    t = PageLanguage("es", tmp_path / "link")
    assert {t("{file}", file=tmp_path / name / "a" / "b.csv") for name in ("real", "link")} == {"a/b.csv"}


def test_keys_are_shown_by_their_labels():
    assert ES(out_of_range("flow_m3s", -1, 0, 10)).startswith("Caudal ")
    assert ES(out_of_range("precip_mm_3", -1, 0, 10)).startswith("Precipitación, banda 3 ")
    assert ES(variable_label("wind_ms_2")) == f"{ES(VARIABLES['wind_ms'])}, banda 2"
    assert [key for key in VARIABLES if ES(variable_label(key)) == key] == []
    template = "{file}: {column} has {count} values in {period}, and calibration needs {fewest}"
    assert "Caudal" in ES(template, file="a", column="flow_m3s", count=1, period="2001", fewest=9)
    with pytest.raises(InputError) as refused:
        check_season(20)
    assert ES(refused.value.message).startswith("Temporada ")


@pytest.mark.parametrize(
    "message",
    [
        Message("the column {column} is missing", column="precip_mm"),
        Message("{file}: not read, as another column gives the variable: {names}", file="a", names="precip_mm"),
        Message("There is no station '{name}'. The stations are: {known}", name="precip_mm", known="a"),
    ],
)
def test_a_name_that_is_written_in_a_file_stays(message):
    assert "precip_mm" in ES(message)
