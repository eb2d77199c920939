"""Links, odd names, damaged files and old backups lose nothing, and the history stays small."""

import os
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import deshielo
from deshielo.io import files
from deshielo.io.write_guard import acting_as
from deshielo.workspace.store import backups, transactions
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import read_raw
from headless import Headless
from invented import monthly_rivers
from support import add, contents, shortened

GARBAGE = b"\x00\x01\x02\xff" * 20
ISSUE = "forecast", "maipo", "--season", 2014, "--issue"


@pytest.fixture
def office():
    add(Store(), "basin,season,precip_mm\nmaipo,2020,300\n")
    return deshielo.Workspace()


@pytest.fixture
def outside(office, example, tmp_path):
    """A basin's folder, not yet linked."""
    deshielo.write_basin(shortened(example, 2), tmp_path / "outside")
    return tmp_path / "outside"


def test_removing_a_linked_basin_takes_only_the_link_and_undo_puts_it_back(office, outside):
    before = contents(outside)
    (office.root / "rio").symlink_to(outside)
    office.remove("rio")
    assert not os.path.lexists(office.root / "rio")
    office.undo()
    assert (office.root / "rio").readlink() == outside
    assert contents(outside) == before


@pytest.mark.parametrize("in_backup", ["absent", "the same", "older"])
def test_restoring_never_changes_a_linked_folder(office, outside, tmp_path, in_backup):
    link = office.root / "rio"
    if in_backup != "absent":
        link.symlink_to(outside)
    office.backup(tmp_path / "b.zip")
    backed_up = contents(outside)
    if in_backup == "absent":
        link.symlink_to(outside)
    if in_backup == "older":
        (outside / "notes.txt").write_text("mine")
    before = contents(outside)
    add(Store(), "basin,season,precip_mm\nmaipo,2021,310\n")
    office.restore(tmp_path / "b.zip")
    assert (link.exists(), link.is_symlink()) == (in_backup != "absent", in_backup == "the same")
    assert in_backup == "absent" or contents(link) == backed_up
    office.undo()
    assert link.readlink() == outside
    assert contents(outside) == before


def test_a_failure_while_a_link_is_replaced_puts_the_link_back(office, outside, tmp_path, monkeypatch):
    (office.root / "rio").symlink_to(outside)
    office.backup(tmp_path / "b.zip")
    (outside / "notes.txt").write_text("mine")
    before = contents(outside)

    def fail_at_the_end(source, target):
        if source.name == "draft":
            raise OSError(5, "Input/output error")
        files.replace_file(source, target)

    monkeypatch.setattr(transactions, "replace_file", fail_at_the_end)
    with pytest.raises(deshielo.InputError, match="cannot be written"):
        office.restore(tmp_path / "b.zip")
    assert (office.root / "rio").readlink() == outside
    assert contents(outside) == before


def test_a_folder_with_a_colon_is_backed_up_restored_removed_and_brought_back(office, outside, tmp_path):
    before = contents(outside.rename(office.root / "rio:alto"))
    office.backup(tmp_path / "b.zip")
    deshielo.Workspace(tmp_path / "other").restore(tmp_path / "b.zip")
    office.remove("rio:alto")
    office.undo()
    assert contents(tmp_path / "other/rio:alto") == contents(office.root / "rio:alto") == before


def test_a_name_that_could_not_be_read_back_is_refused_on_writing(office, outside, tmp_path):
    before = contents(outside.rename(office.root / "a:b"))
    for action in (lambda: office.backup(tmp_path / "b.zip"), lambda: office.remove("a:b")):
        with pytest.raises(deshielo.InputError, match=r"a:b.*rename it"):
            action()
    assert contents(office.root / "a:b") == before
    assert not (tmp_path / "b.zip").exists()


def test_a_backup_that_does_not_read_back_replaces_no_good_one(office, tmp_path, monkeypatch):
    office.backup(tmp_path / "b.zip")
    good = (tmp_path / "b.zip").read_bytes()
    monkeypatch.setattr(backups, "_write", lambda path, *_: path.write_bytes(good[:-30]))
    with pytest.raises(deshielo.InputError, match="could not be read back"):
        office.backup(tmp_path / "b.zip")
    assert (tmp_path / "b.zip").read_bytes() == good


def test_restoring_keeps_what_was_issued_and_withdrawn_since(office, answer, tmp_path):
    answer(*ISSUE)
    office.backup(tmp_path / "b.zip")
    [first] = (office.root / "_forecast/issued").iterdir()
    office.withdraw(first.name)
    answer(*ISSUE, "--issue-date", "10-01")
    before = [contents(office.root / "_forecast" / folder) for folder in ("issued", "withdrawn")]
    add(Store(), "basin,season,precip_mm\nmaipo,2021,310\n")
    office.restore(tmp_path / "b.zip")
    assert [contents(office.root / "_forecast" / folder) for folder in ("issued", "withdrawn")] == before
    assert "2021" not in (office.root / "_forecast/seasons.csv").read_text()


def test_a_redo_that_a_later_undo_stands_in_the_way_of_is_refused_even_by_force(office):
    add(Store(), "basin,season,precip_mm\nmaipo,2021,310\n")
    office.undo()
    office.undo()
    with pytest.raises(deshielo.InputError, match="Change 4 came later"):
        office.undo(3, force=True)
    office.undo(4)
    office.undo(3)
    assert "2021" in (office.root / "_forecast/seasons.csv").read_text()


@pytest.mark.parametrize("content", [GARBAGE, b'{"format": 1, "fi'])
def test_a_damaged_draft_is_set_aside_and_named(office, cli, content):
    (office.root / "_history/draft/old").mkdir(parents=True)
    (office.root / "_history/draft/old/earlier.csv").write_text("kept")
    (office.root / "_history/draft/change.json").write_bytes(content)
    status, _, error = cli("history")
    assert status == 0
    assert "change.json is damaged" in error
    assert [path.read_text() for path in office.root.glob("_history/damaged-*/old/*")] == ["kept"]


@pytest.mark.parametrize("name", ["statements.json", "agency.json", "reservoirs.json"])
@pytest.mark.parametrize("content", [GARBAGE, b'{"format": 1, "fi'])
def test_a_damaged_file_is_named_and_the_bulletin_is_still_written(office, cli, tmp_path, name, content):
    (office.root / "_forecast" / name).write_bytes(content)
    status, _, error = cli("bulletin", "maipo", "--season", 2014, "--out", tmp_path / "b.html")
    assert status == 0
    assert name in error
    assert "Restore a backup" in error
    assert "CSV" not in error


def test_the_page_names_a_damaged_file_and_still_shows_the_forecast(office):
    (office.root / "_forecast/statements.json").write_bytes(GARBAGE)
    page = Headless("?basin=maipo&season=2014")
    page.see("Maipo en El Manzano:")
    assert "statements.json" in page.frame.fault


def test_a_neighbours_damaged_file_is_a_warning_of_the_forecast():
    add(Store(), monthly_rivers(["alto", "bajo"]).to_csv())
    next(Store().root.glob("_forecast/series/bajo*")).write_bytes(GARBAGE)
    [warning] = deshielo.forecast_basins("alto", 2015).forecasts[0].warnings
    assert "damaged file" in str(warning)
    assert "bajo" in str(warning)


def test_a_misspelt_key_in_the_table_of_seasons_is_pointed_out(office):
    seasons = office.root / "_forecast/seasons.csv"
    seasons.write_text(seasons.read_text().replace("maipo", "maipu"))
    assert "“maipu” in seasons.csv" in " ".join(map(str, deshielo.forecast_basins("maipo", 2014).forecasts[0].warnings))
    assert not deshielo.forecast_basins("maule", 2014).forecasts[0].warnings


def test_one_more_day_costs_little_history_and_pruning_keeps_the_last_changes_undoable(tmp_path, answer):
    def import_day(day):
        (tmp_path / "day.csv").write_text(f"date,precip_mm,tmin_c,tmax_c,pet_mm,flow_m3s\n{day},0,1,10,2,9.5\n")
        deshielo.import_files(tmp_path / "day.csv", name="aconcagua", force=True)

    def history_bytes():
        return sum(map(len, contents(office.root / "_history").values()))

    office = deshielo.Workspace()
    last = office.basin("aconcagua").time[-1]
    import_day((last + pd.Timedelta(days=1)).date())
    before = history_bytes()
    import_day((last + pd.Timedelta(days=2)).date())
    assert history_bytes() - before < 400_000
    records = contents(office.root / "aconcagua")
    assert sum(map(len, records.values())) > 3_000_000
    import_day((last + pd.Timedelta(days=3)).date())
    assert answer("prune", "--keep", 1) == {"pruned": 2}
    office.backup(tmp_path / "b.zip")
    office.undo()
    assert contents(office.root / "aconcagua") == records
    other = deshielo.Workspace(tmp_path / "other")
    other.restore(tmp_path / "b.zip")
    other.undo(3)
    assert contents(other.root / "aconcagua") == records


def test_the_page_prunes_after_asking(office):
    for number in range(21):
        office.save_model("ejemplo", deshielo.model(), f"set {number}")
    page = Headless("?page=data&tab=history")
    page.press("Delete old history")
    assert len(office.history()) == 22
    page.press("Delete")
    assert list(office.history().index) == list(range(22, 2, -1))


def test_a_read_only_workspace_is_backed_up_but_not_by_a_guest(office, tmp_path, monkeypatch):
    with acting_as("guest", office.root), pytest.raises(deshielo.InputError, match="guest"):
        office.backup(tmp_path / "b.zip")

    def refuse(*_, **__):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(transactions, "FileLock", refuse)
    office.backup(tmp_path / "b.zip")
    assert "_forecast/seasons.csv" in zipfile.ZipFile(tmp_path / "b.zip").namelist()


def test_a_station_named_like_a_formula_is_stored_as_text_and_keeps_its_name(tmp_path):
    (tmp_path / "a.csv").write_text("station,date,precip_mm\n=1+1,2020-01-01,1\n=1+1,2020-01-02,2\n")
    deshielo.import_files(tmp_path / "a.csv", name="rio", force=True)
    folder = Store().root / "rio"
    assert "\n'=1+1," in (folder / "raw/values.csv").read_text()
    assert set(read_raw(folder).records.values["station"]) == {"=1+1"}


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_held_open_is_tried_again_and_then_named(office, monkeypatch, refusals):
    replace = Path.replace
    tries = []

    def held(source, target):
        if target == office.root / "_forecast/seasons.csv" and "new" in source.parts and len(tries) < refusals:
            tries.append(target)
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "HELD_PAUSES_SECONDS", (0, 0, 0))
    if refusals == 99:
        with pytest.raises(deshielo.InputError, match=r"seasons\.csv.*open in Excel"):
            add(Store(), "basin,season,precip_mm\nmaipo,2021,310\n")
    else:
        add(Store(), "basin,season,precip_mm\nmaipo,2021,310\n")
    assert ("2021" in (office.root / "_forecast/seasons.csv").read_text()) == (refusals == 2)
