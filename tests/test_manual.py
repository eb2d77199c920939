"""Run the manual's examples, and compare what they print with what the manual shows.

A `console` block holds commands, each after `$ ` and followed by its output. Spacing and the rules of tables are
ignored, and `...` stands for any text. The lines after `$ cat FILE` are written to that file. An `sh` block holds
commands alone, and a `text` block after it is an excerpt of their output. Any other file that an example names is made
by the page's function in `SETUPS`.
"""

import contextlib
import dataclasses
import doctest
import io
import itertools
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import deshielo
import valley
from deshielo.snow.siting import published
from deshielo.workspace.downloads import allowance
from deshielo.workspace.store.folder import Store
from deshielo_app.cli import main
from deshielo_app.text.language import catalogue
from services import real_services, serving
from snow_images import download
from support import ROOT, shortened, with_the_manuals_bucket

PAGES = {path.name: path for path in [*sorted((ROOT / "docs").rglob("*.md")), *ROOT.glob("*.md")]}
WRITING_OPTIONS = ("--out", "--save", "--cover-out")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.S)


def examples(page):
    """Return the page's commands in order, each as its words and the output shown, which is None in an `sh` block."""
    found = []
    for language, block in blocks(page, "(sh|console)"):
        text = block.replace("\\\n", "")
        if language == "sh":
            found += [(line, None) for line in text.splitlines() if line.startswith("deshielo ")]
        else:
            found += re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
    return [(shlex.split(line.replace("BASIN", "ejemplo"), comments=True), shown) for line, shown in found]


def excerpts(page):
    """Return each `text` block that is the next block after an `sh` block, with no heading between them."""
    return re.findall(r"```sh\n[^`]*```\n(?:(?!```|#).*\n)*```text\n([^`]*)```", PAGES[page].read_text("utf-8"))


def run_in_terminal(arguments):
    """Return a command's status, and its output and errors in the order in which a terminal shows them."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        status = main(arguments)
    return status, printed.getvalue()


def matches(shown, printed):
    def words(text):
        return "".join(f" {word}" for word in text.replace("─", "").split())

    # `...` stands for whole words, so that "160 ..." does not match 1600.
    pattern = "( .*)?".join(map(re.escape, words(shown).split(" ...")))
    return re.fullmatch(pattern, words(printed)) is not None


def is_written(path):
    """Return whether a command wrote this file, files in this folder, or files of this name with other suffixes."""
    files = path.iterdir() if path.is_dir() else path.parent.glob(f"{path.name}*")
    return any(file.stat().st_size > 0 for file in files)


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
    request.getfixturevalue("monkeypatch").setattr(allowance, "wait", lambda *_: None)  # for the free service's limit
    request.getfixturevalue("monkeypatch").setenv("DESHIELO_MIRROR", services.url)


def for_guia(_, request):
    request.getfixturevalue("monkeypatch").setenv("DESHIELO_LANG", "es")


def for_importing(example, _):
    for name, column in (("rain", "precip_mm"), ("temperature", "temp_c"), ("flow", "flow_m3s")):
        shortened(example, 4).series[column].rename_axis("date").to_csv(f"{name}.csv")


def for_maps(*_):
    valley.write_dem(Path("dem.tif"))
    corners_km = [(3, -8), (21, -8), (21, 8), (3, 8), (3, -8)]
    ring = [valley.position(*corner)[::-1] for corner in corners_km]
    Path("outline.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}), encoding="utf-8")


def for_networks(*_):
    valley.write_dem(Path("valley.tif"))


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


SETUPS = {
    "deployment.md": for_deployment,
    "networks.md": for_networks,
    "downloads.md": for_downloads,
    "importing.md": for_importing,
    "guia.md": for_guia,
    "maps.md": for_maps,
    "snow-maps.md": for_snow_maps,
    "snow-network.md": for_snow_network,
    "snowpack.md": for_snowpack,
}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_commands_print_what_the_page_shows(page, example, request):
    if page in SETUPS:
        SETUPS[page](example, request)
    transcript = ""
    for (program, *arguments), shown in examples(page):
        if program == "cat":
            file = Path(*arguments)
            file.parent.mkdir(exist_ok=True)
            file.write_text(shown, encoding="utf-8")
            continue
        assert program == "deshielo"
        status, printed = run_in_terminal(arguments)
        told = f"$ deshielo {shlex.join(arguments)}\n{printed}"
        shows_a_refusal = shown is not None and shown.startswith("deshielo: ")
        assert status == (2 if shows_a_refusal else 0), told
        assert printed.strip() if shown is None else matches(shown, printed), told
        for option, value in itertools.pairwise(arguments):
            assert option not in WRITING_OPTIONS or is_written(Path(value)), told
        transcript += told
    for excerpt in excerpts(page):
        assert matches(f"...\n{excerpt}...", transcript), transcript


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Basin hm³\nMaipo 1600 dry\nSaved.", True),
        ("...\nMaipo 1600 ...", True),
        ("...\nMaipo 1700 ...", False),
        ("...\nMaipo 160 ...", False),
        ("... 600 dry\n...", False),
        ("Basin hm³\nSaved.", False),
        ("...\nSaved.\n...\nMaipo ...", False),
        ("", False),
    ],
)
def test_a_wrong_figure_or_an_unmarked_gap_does_not_match(shown, is_right):
    assert matches(shown, "Basin   hm³\n───────────\nMaipo  1600  dry\nSaved.\n") is is_right


def test_the_python_prints_what_the_page_shows():
    session = doctest.DocTestParser().get_doctest("".join(blocks("api.md", "pycon")), {}, "api.md", None, None)
    results = doctest.DocTestRunner().run(session)
    assert results.attempted > 0
    assert results.failed == 0


def test_the_parameter_file_is_read(answer):
    Path("given.toml").write_text(blocks("files.md", "toml")[0], encoding="utf-8")
    values = deshielo.load_parameters("given.toml").values
    assert (values["production_capacity"], values["melt_factor"]) == (350, 3.5)
    assert answer("simulate", "ejemplo", "--parameters", "given.toml")["parameters"] == "given.toml"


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
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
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
