"""In Spanish, a confirmation uses the verb of the button that opened it."""

import re

import pytest

from deshielo.workspace.store import agency
from deshielo.workspace.store.folder import Store
from deshielo_app.pages.forecast.publishing import Letterhead
from deshielo_app.text.language import Language
from headless import Headless, plain_text


@pytest.mark.parametrize(
    ("button", "question"),
    [
        ("Remove this basin's records", "Remove the records, downloads and parameters of {basin}?"),
        ("Remove", "Remove this from {basin}? {what}"),
        ("Remove", "Remove the parameters “{name}” of {basin}?"),
        ("Withdraw", "Withdraw this forecast? {label}"),
        (
            "Restore a backup",
            "Make the whole workspace what it was in {file}? All that was saved since would be taken back, "
            "except the issued forecasts.",
        ),
    ],
)
def test_a_question_begins_with_its_buttons_verb(button, question):
    t = Language("es")
    verb = t(button).split()[0]
    assert t(question).startswith(f"¿{verb} ")
    assert t(button.split()[0]) == verb


def test_the_logo_is_removed_with_one_verb(tmp_path):
    agency.set_agency(Store(tmp_path), logo=agency.logo_of(b"<svg/>", "logo.svg"))
    visitor = Headless(f"?lang=es&basin=maipo&tab={Letterhead.tab}", root=tmp_path).press("Quitar el logo")
    assert re.findall("Quitar|Eliminar", plain_text(visitor.frame.dialog)) == ["Quitar", "Quitar"]
