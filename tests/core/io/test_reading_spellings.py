"""Seeded properties: a date or a number comes back as it was, or is refused, and is never another one."""

import numpy as np
import pandas as pd
import pytest

from deshielo import InputError
from deshielo.io.files import decode
from deshielo.io.tables.dates import DateOrderError, parse_dates
from deshielo.io.tables.numbers import decimal_marks, parse_number

FORMS = {
    "dmy": ["%d/%m/%Y", "%d-%m-%y", "%d.%m.%Y %H:%M", "%d/%m/%Y %I:%M:%S %p", "%A %d %B %Y", "%Y/%m/%d", "%Y%m%d"],
    "mdy": ["%m/%d/%Y", "%m/%d/%y %H:%M", "%b %d, %Y", "%Y-%m-%dT%H:%M:%S-03:00"],
}


@pytest.mark.parametrize(("order", "form"), [(order, form) for order, forms in FORMS.items() for form in forms])
def test_dates_come_back_or_are_asked_about(order, form):
    random = np.random.default_rng(1)
    for _ in range(40):
        start = pd.Timestamp("1970") + pd.Timedelta(days=int(random.integers(15000)))
        step = str(random.choice(["D", "MS", "5h"] if "%M" in form else ["D", "MS"]))
        dates = pd.date_range(start, periods=random.integers(1, 30), freq=step)
        cells = list(dates.strftime(form))
        assert list(parse_dates(cells, order)) == list(dates)
        try:
            assert list(parse_dates(cells)) == list(dates)
        except DateOrderError:
            assert dates.day.max() <= 12


@pytest.mark.parametrize("cell", ["2020-09", "09/2020", "sept-20", "Septiembre de 2020", "44075", "1 sep 2020"])
def test_spellings_of_a_month(cell):
    assert parse_dates([cell])[0] == pd.Timestamp("2020-09-01")


@pytest.mark.parametrize(
    "cells",
    [
        ["13/01/2020", "01/14/2020"],
        ["2020-11-01", "2020-12-01", "13/01/2020"],
        ["0020-01-01"],
        ["2020.5"],
        ["1/1/2020 25:00"],
    ],
)
def test_dates_that_cannot_all_be_right_are_refused(cells):
    with pytest.raises(InputError):
        parse_dates(cells)


@pytest.mark.parametrize(("decimal", "thousands"), [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u202f")])
def test_numbers_come_back_or_are_asked_about(decimal, thousands):
    random = np.random.default_rng(2)
    for _ in range(300):
        digits = int(random.integers(5))
        values = np.abs(random.normal(0, 10.0 ** random.integers(7), random.integers(1, 4))).round(digits)
        cells = [f"{value:,.{digits}f}".translate({44: thousands, 46: decimal}) for value in values]
        mark, doubtful = decimal_marks(cells)
        assert mark in (decimal, None)
        used = decimal if doubtful else mark or "."
        assert [parse_number(cell, used) for cell in cells] == pytest.approx(values, abs=1e-9)


def test_a_stray_byte_does_not_spoil_the_other_accents():
    assert decode("Estación ".encode() + "Ñuble".encode("cp1252"), "a") == "Estación Ñuble"
