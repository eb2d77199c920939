"""The benchmarks are too slow to run with the tests. These catch the usual ways in which one falls behind the code."""

import re

import pytest

from benchmarks.run import HERE, INTRODUCTIONS, PARTS, described

PAGE_OF = {name: page for page, names in PARTS.items() for name in names}
OWN_IMPORT = re.compile(r"^from deshielo\S* import [\w, ]+$", re.MULTILINE)


def test_what_the_benchmarks_import_exists_even_in_the_scripts_that_they_launch():
    lines = {line for path in HERE.glob("*.py") for line in OWN_IMPORT.findall(path.read_text("utf-8"))}
    assert lines
    for line in lines:
        exec(line, {})


@pytest.mark.parametrize("name", PAGE_OF)
def test_the_manual_gives_the_method_that_the_benchmark_would_write(name):
    heading, method = described(name)
    page = HERE.parents[1] / "docs" / "reference" / f"{PAGE_OF[name]}.md"
    assert f"## {heading}\n\n{method}\n" in page.read_text("utf-8")


def test_the_summary_of_skill_quotes_figures_from_the_tables():
    page = (HERE.parents[1] / "docs/reference/skill.md").read_text("utf-8")
    assert page.startswith(INTRODUCTIONS["skill"])
    summary = page.partition("\n## ")[0]
    tables = "\n".join(line for line in page.splitlines() if line.startswith("|"))
    figures = re.findall(r"0\.\d+|(?<= )\d+ %", summary)
    assert figures
    assert [figure for figure in figures if figure not in tables] == []
