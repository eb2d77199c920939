"""`make bench`: measure speed, and write the figures and their method into docs/performance.md.

Name some of the modules beside this one to run only those; the page is then left alone.
"""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent)]
PAGE = HERE.parents[1] / "docs" / "performance.md"
PARTS = ["engine", "studies", "dashboard"]

INTRODUCTION = """# Performance

`make bench` wrote this page on {machine}, {cores} cores, Python {python}. Set `DESHIELO_TEST_DATA` to include
the rows that need real basins.
"""


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main(names):
    text = INTRODUCTION.format(machine=processor(), cores=os.cpu_count(), python=platform.python_version())
    for name in names or PARTS:
        part = importlib.import_module(f"benchmarks.{name}")
        heading, method = part.__doc__.strip().split("\n\n", 1)
        columns, *rows = part.measure()
        table = "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])
        print(heading, table, sep="\n", end="\n\n", flush=True)
        text += f"\n## {heading.rstrip('.')}\n\n{method}\n\n{table}\n"
    if not names:
        PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
