"""`make bench` and `make skill`: measure, and write the figures and their method into a page of the docs.

After the page's name may come some of the modules beside this one. Only those run, and the page is left alone.
"""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent)]
PARTS = {"performance": ["engine", "studies", "dashboard", "reading", "grids"], "skill": ["skill", "forecast_skill"]}
INTRODUCTIONS = {
    "performance": """# Performance

`make bench` wrote this page on {machine}, {cores} cores, Python {python}.
Rows on real basins need `DESHIELO_TEST_DATA`. Timings on a shared machine move by a tenth or more between runs.
""",
    "skill": """# Skill

`make skill` wrote this page from the records in `DESHIELO_TEST_DATA`: CAMELS-CL (Alvarez-Garreton et al. 2018), CR2MET
and DGA. Years run from 1 April.
""",
}


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main(page, *names):
    text = INTRODUCTIONS[page].format(machine=processor(), cores=os.cpu_count(), python=platform.python_version())
    for name in names or PARTS[page]:
        part = importlib.import_module(f"benchmarks.{name}")
        heading, method = part.__doc__.strip().split("\n\n", 1)
        columns, *rows = part.measure()
        table = "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])
        print(heading, table, sep="\n", end="\n\n", flush=True)
        text += f"\n## {heading.rstrip('.')}\n\n{method}\n\n{table}\n"
    if not names:
        (HERE.parents[1] / "docs" / f"{page}.md").write_text(text, "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
