"""The winter's sheet is read back however a spreadsheet saved it, and no value in it is lost in silence."""

import pandas as pd
import pytest

from deshielo.base.messages import InputError
from deshielo_app.pages.forecast import sheet_file

JULY, AUGUST = MONTHS = list(pd.date_range("2024-07", periods=2, freq="MS"))
MAIPO = "river/maipo/flow_m3s"


def read(text):
    return sheet_file.read(text.encode(), "a.csv", [MAIPO], MONTHS)


@pytest.mark.parametrize(
    "text",
    [
        f"Name,Code,2024-07,2024-08\nMaipo,{MAIPO},48.5,57\n",
        f"Invierno 2024\n\nNombre;Código;jul-2024;ago-2024\nMaipo;{MAIPO};48,5;57\n;;;\n",
        f"Code\t2024-08\t2024-07\tNotes\n{MAIPO.upper()}\t57\t48.5\tafter the storm\n",
    ],
)
def test_a_sheet_is_read_with_a_title_other_separators_or_moved_columns(text):
    assert read(text) == {(MAIPO, JULY): 48.5, (MAIPO, AUGUST): 57}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Code,2024-07,August\n{MAIPO},48.5,57\n", "August is not a month"),
        (f"Code,2024-07\n{MAIPO},48.5\n{MAIPO},57\n", "line 3: it is repeated"),
        (f"Name,Code,2024-07\nMaipo,{MAIPO},48.5\nEl Yeso,,57\n", "line 3: .* not a row of this sheet"),
    ],
)
def test_a_value_that_has_no_box_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
