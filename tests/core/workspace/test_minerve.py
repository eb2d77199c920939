"""The files written for RS MINERVE."""

import re
import uuid
from xml.etree import ElementTree

import pandas as pd
import pytest

from deshielo.workspace.services import minerve


@pytest.fixture
def stations():
    hours = pd.date_range("2020-06-01 06:00", periods=2, freq="h")
    weather = pd.DataFrame({"precip_mm": [0.5, 2], "temp_c": [-1.5, 3]}, hours)
    flow = pd.DataFrame({"flow_m3s": [None, 7.5]}, hours)
    place = (-70.1, -33.1, 2500)
    named = [("Laguna", weather), ("Laguna", weather), ("Río", flow)]
    return [minerve.MinerveStation(name, place, series) for name, series in named]


def shape(element):
    return element.tag, [shape(child) for child in element]


def keys(content):
    return [uuid.UUID(key.text) for key in ElementTree.fromstring(content).iter("Key")]


def test_keys_are_distinct_and_outlast_an_export(stations):
    first = keys(minerve.database("Maipo", stations)[".dbx"])
    assert len(set(first)) == 1 + 3 + 5  # the data set, its stations and their sensors
    assert keys(minerve.database("Maipo", stations)[".dbx"]) == first
    assert not set(keys(minerve.database("Elqui", stations)[".dbx"])) & set(first)


def test_the_data_set_is_the_same_alone_and_in_the_database(stations):
    files = minerve.database("Maipo", stations)
    alone = ElementTree.fromstring(files[".dsx"])
    assert shape(ElementTree.fromstring(files[".dbx"]).find("Groups/Group/DataSets/DataSet")) == shape(alone)
    assert [kind.text for kind in alone.iter("Type")] == ["Inputs"] * 5
    assert alone.findtext("DateCapture") == "2020-06-01T06:00:00"
    assert files[".dst"].decode().endswith("Río\\Q\r\n01.06.2020 07:00:00\t7.5\r\n")
    assert files[".dbt"].replace(b"Deshielo\\Maipo\\", b"") == files[".dst"]


def test_the_structure_is_that_of_a_data_set_written_by_rs_minerve(real, stations):
    files = minerve.database("Maipo", stations)
    sample = (real / "files/services/minerve_meteo.dsx").read_bytes()
    ours = ElementTree.fromstring(files[".dsx"])
    theirs = ElementTree.fromstring(sample)
    assert files[".dsx"].splitlines()[:2] == sample.splitlines()[:2]
    assert shape(ours) == shape(theirs)
    for tag in ("Type", "Category", "Unit", "IsDirty"):
        assert [element.text for element in ours.iter(tag)] == [element.text for element in theirs.iter(tag)]

    def forms_of_lines(text):
        masked = re.sub(r"(?m)^.+\\", "station/", re.sub(r"\t[-\d.]+", "\tvalue", text))
        return set(re.sub(r"\d", "0", masked).splitlines())

    assert forms_of_lines(files[".dst"].decode()) == forms_of_lines(
        (real / "files/services/minerve_meteo.dst").read_text()
    )
