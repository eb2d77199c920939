"""`make bench` and `make skill`: measure, and write the figures and their method into a page of the docs.

After the page's name may come some of the modules beside this one. Only those run, and the other sections stay.
"""

import ast
import importlib
import os
import platform
import re
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent)]
PARTS = {
    "performance": [
        "engine",
        "released",
        "studies",
        "network",
        "dashboard",
        "office",
        "reading",
        "camels_archive",
        "grids",
        "delineation",
        "snow_maps",
    ],
    "skill": [
        "skill",
        "shipped",
        "models",
        "forecast_skill",
        "combination",
        "neighbours",
        "early",
        "monthly_bands",
        "updated",
        "guard",
        "many_basins",
        "short_range",
        "stowhas",
        "pillow",
        "reconstruction",
    ],
}
INTRODUCTIONS = {
    "performance": """# Performance

`make bench` wrote this page on {machine}, {cores} cores, Python {python}.
Rows on real basins need `DESHIELO_TEST_DATA`. Timings on a shared machine move by a third or more between runs.
""",
    "skill": """# Skill

`make skill` wrote this page from the records in `DESHIELO_TEST_DATA`: CAMELS-CL (Alvarez-Garreton et al. 2018), CR2MET
and DGA. Years run from 1 April.
""",
}


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8")) if info.exists() else None
    return found[1] if found else platform.processor()


def described(name):
    """A module's heading and method."""
    heading, method = ast.get_docstring(ast.parse((HERE / f"{name}.py").read_text("utf-8"))).split("\n\n", 1)
    return heading.rstrip("."), method


def rewrite(page, heading, section):
    path = HERE.parents[1] / "docs" / "reference" / f"{page}.md"
    old = path.read_text("utf-8").split("\n## ")[1:] if path.exists() else []
    sections = dict(section.split("\n", 1) for section in old) | {heading: section}
    headings = [described(name)[0] for name in PARTS[page]]
    text = INTRODUCTIONS[page].format(machine=processor(), cores=os.cpu_count(), python=platform.python_version())
    path.write_text(
        text + "".join(f"\n## {heading}\n{sections[heading]}" for heading in headings if heading in sections), "utf-8"
    )


def main(page, *names):
    for name in names or PARTS[page]:
        heading, method = described(name)
        columns, *rows = importlib.import_module(f"benchmarks.{name}").measure()
        table = "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])
        print(heading, table, sep="\n", end="\n\n", flush=True)
        rewrite(page, heading, f"\n{method}\n\n{table}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
