"""The manual's examples, run as they are printed, on invented files of the names that they use."""

import contextlib
import dataclasses
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import deshielo
import valley
from deshielo.snow.siting import published
from deshielo.workspace.store.folder import Store
from deshielo_app.text.language import catalogue
from services import real_services, serving
from snow_images import download
from support import ROOT, shortened, with_the_manuals_bucket

PAGES = {path.name: path for path in sorted((ROOT / "docs").rglob("*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").replace("BASIN", "ejemplo").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("deshielo ")]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def for_deployment(example, _):
    series = example.series["2007":].set_axis(pd.date_range(end="2027-08-31", periods=len(example.series["2007":])))
    deshielo.write_basin(dataclasses.replace(example, series=series), Store().root / "rio")


def for_downloads(_, request):
    stack = contextlib.ExitStack()
    request.addfinalizer(stack.close)
    services = stack.enter_context(serving(real_services(request.getfixturevalue("real"))))
    request.getfixturevalue("monkeypatch").setenv("DESHIELO_MIRROR", services.url)


def for_importing(example, request):
    files = request.getfixturevalue("real") / "files"
    shutil.copytree(files / "camels_cl_5410002", "camels_cl_5410002")
    shutil.copy(files / "dga" / "Caudales 11.xls", ".")
    for name, column in (("rain", "precip_mm"), ("temperature", "temp_c"), ("flow", "flow_m3s")):
        shortened(example, 4).series[column].rename_axis("date").to_csv(f"{name}.csv")


def for_networks(*_):
    valley.write_dem(Path("valley.tif"))


def for_records(_, request):
    mirror = request.getfixturevalue("real") / "files/monthly"
    request.getfixturevalue("monkeypatch").setenv("DESHIELO_MIRROR", str(mirror))


def for_snow_maps(example, _):
    basin = dataclasses.replace(example, series=example.series["2014":"2017"], synthetic=False)
    deshielo.write_basin(basin, Store().root / "mapocho")
    download(Path("images"))


def for_snow_network(*_):
    published.pillows().query("station == 'Portillo'").drop(columns="basin").to_csv("mine.csv", index=False)
    Path("probes.csv").write_text("latitude,longitude,depth_cm\n-33.01,-70,90\n-33.02,-70,50", encoding="utf-8")
    Path("pits.csv").write_text("pit,latitude,longitude,thickness_cm,density_kg_m3\na,-33,-70,60,300", encoding="utf-8")


def for_snowpack(*_):
    days = pd.Series(range(90), pd.date_range("2020-09-01", periods=90, name="date"))
    pd.DataFrame({"swe_mm": (300 - 6 * days).clip(0), "temp_c": days / 8 - 5}).to_csv("station.csv")


FILES = {
    "deployment.md": for_deployment,
    "networks.md": for_networks,
    "downloads.md": for_downloads,
    "importing.md": for_importing,
    "records.md": for_records,
    "snow-maps.md": for_snow_maps,
    "snow-network.md": for_snow_network,
    "snowpack.md": for_snowpack,
}


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run(page, cli, example, request):
    if page in FILES:
        FILES[page](example, request)
    for command in commands(page):
        status, out, error = cli(*command)
        assert status == 0, (command, error)
        assert out or error


def test_the_python_runs():
    made = {"Path": Path}
    exec("".join(blocks("api.md", "python")), made)
    assert made["maipo"].season == 2015
    assert len(made["table"]) == 3


def test_the_parameter_file_and_the_seasons_are_read(cli):
    Path("given.toml").write_text(blocks("files.md", "toml")[0], encoding="utf-8")
    assert deshielo.load_parameters("given.toml").values["melt_factor"] == 3.5
    assert cli("simulate", "ejemplo", "--parameters", "given.toml")[0] == 0
    Path("seasons.csv").write_text(blocks("records.md", "text")[0], encoding="utf-8")
    assert cli("add", "seasons.csv")[0] == 0
    status, out, _ = cli("forecast", "--season", 2027)
    assert status == 0
    assert "Maipo" in out


@pytest.mark.parametrize("model", ["hbv96", "stowhas"])
def test_the_network_runs(example, model):
    Path("network.toml").write_text(blocks("networks.md", "toml")[0], encoding="utf-8")
    Path("basin.toml").write_text('format = 1\nname = "Red"\nlatitude = -33', encoding="utf-8")
    for name in ("upper", "lower"):
        deshielo.write_basin(shortened(example, 2), Path("subbasins", name))
    run = deshielo.simulate(deshielo.read_basin("."), model)
    assert run.attrs["balance_error_mm"] < 1e-6
    assert run["flow_m3s"].mean() > run["node_flow_m3s"].sel(node="upper").mean()


@pytest.mark.parametrize("page", ["preparing.md", "snow.md"])
def test_a_method_s_python_prints_what_the_page_shows(page, capsys):
    exec(blocks(page, "python")[0], {})
    assert capsys.readouterr().out.split() == blocks(page, "text")[0].split()


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        links = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page.name


@pytest.mark.parametrize(("page", "labels"), [("guia.md", catalogue("es").values()), ("guide.md", catalogue("es"))])
def test_the_guide_names_controls_as_the_dashboard_does(page, labels):
    text = " ".join(PAGES[page].read_text("utf-8").split())
    named = {label for path in re.findall(r"\*\*(.+?)\*\*", text) for label in path.split(" → ")}
    assert len(named) > 40
    assert named - set(labels) == set()


def test_every_citation_is_in_the_bibliography():
    entries = re.findall(r"^- \*\*(.+) \((\d{4})\)\.\*\*", PAGES["bibliography.md"].read_text("utf-8"), re.M)
    listed = {(word, year) for authors, year in entries for word in authors.split()}
    citation = re.compile(r"([A-Z][\w-]+)(?:'s)?(?: et al\.)?(?: \((\d{4})\)|,? ((?:19|20)\d\d)[);])")
    not_authors = {"KGE", "CAMELS-CL", "March", "September"}
    cited = {
        (name, in_brackets or bare)
        for path in [*PAGES.values(), *ROOT.glob("core/**/*.py"), *ROOT.glob("dashboard/**/*.py")]
        for name, in_brackets, bare in citation.findall(" ".join(path.read_text("utf-8").split()))
        if name not in not_authors
    }
    assert len(cited) > 35
    assert cited - listed == set()


TRY_THE_BUCKET = """
import json, runpy, sys
import deshielo

basin, period = deshielo.example_basin(), "2000-04-01:2004-03-31"
before = deshielo.simulate(basin, "bucket", period)
fit = deshielo.calibrate(basin, "bucket", period, free=["k"], evaluations=128, quick=True)
tables = runpy.run_path(sys.argv[1])["on_page_markdown"]("<!-- parameters -->")
scores = [deshielo.score(before)["kge_prime"], fit.calibration["kge_prime"]]
print(json.dumps([scores, before.attrs["balance_error_mm"], tables]))
"""


def test_a_routine_is_added_with_one_file_and_one_line(tmp_path):
    library = with_the_manuals_bucket(tmp_path)
    command = [sys.executable, "-c", TRY_THE_BUCKET, ROOT / "docs/hooks.py"]
    done = subprocess.run(command, env=os.environ | library, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    (before, fitted), balance_error_mm, tables = json.loads(done.stdout)
    assert fitted > before + 0.1
    assert abs(balance_error_mm) < 1e-6
    assert "| `drain_rate` | `k` | 1/d | 0.3 |" in tables.partition("## `bucket`")[2]
