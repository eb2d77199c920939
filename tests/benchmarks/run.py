"""Run the benchmarks of `make bench` or `make skill`, and write their methods and figures into the manual.

The arguments are the page's name and, optionally, the modules to run. The other modules' sections stay as they are.
"""

import ast
import importlib
import multiprocessing
import os
import platform
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent)]
PARTS = {
    "performance": [
        "engine",
        "studies",
        "network",
        "dashboard",
        "office",
        "bulletins",
        "reading",
        "camels_archive",
        "grids",
        "delineation",
        "snow_maps",
    ],
    "skill": [
        "skill",
        "fitted_snow",
        "shipped",
        "models",
        "forecast_skill",
        "combination",
        "neighbours",
        "early",
        "monthly_bands",
        "updated",
        "this_season",
        "stations",
        "guard",
        "typed_months",
        "many_basins",
        "short_range",
        "stowhas",
        "pillow",
        "reconstruction",
    ],
}
# The figures in the summary of skill are typed here. Bring them up to date when a rerun changes their tables.
INTRODUCTIONS = {
    "performance": """# Performance

Use this page to judge how long a task will take, and how much memory it needs. To compare your machine with the one
measured here, run this calibration. It prints its own time, which includes compiling the model on first use.

```sh
deshielo calibrate aconcagua --period 1982-04-01:2000-03-31
```

`make bench` measured the figures below on {machine}, with {cores} cores and Python {python}.
The rows for real basins need the records in `DESHIELO_TEST_DATA`. Timings on a shared machine vary by a third or more
between runs.
""",
    "skill": """# Skill

Use this page to judge how far to trust Deshielo's results. In summary, on real Chilean rivers:

- The [1 September forecast](#forecast-skill) has a CRPSS of 0.618 on 16 rivers; the published method has 0.529.
- Its 5-95 % band holds 89 % of the seasons, and the published method's holds 66 %.
- Its form was [chosen among many variants](#borrowing-from-neighbours) on such rivers, so this is somewhat optimistic.
- [Forecasts of 1 June](#early-forecasts-and-the-drought) have been 31 % too high since 2010, on average over 26 gauges.
- [Rain gauges](#rain-gauges-in-the-place-of-cr2met) can replace CR2MET from the Aconcagua south, but not in the north.
- Over [all of Chile's gauges](#every-gauge-in-chile), most of them fed by rain, the median CRPSS is only 0.16.
- [Daily flow](#simulation-skill-on-the-real-basins) has a KGE′ of 0.765 to 0.847 in four basins, in years not fitted.
- In the drought since 2010 that score is lower, down to 0.419 in the Mapocho.
- The model gives [too much melt in the driest years](#the-fitted-snow): by 28 to 47 % in the Maipo.
- The [next days' forecast](#short-range-skill-on-the-real-basins) beats persistence, when it is given observed weather.
- [Energy-balance snow](#energy-balance-snow-beside-snow-pillows) melts out early in the independent tests at pillows.
- [Snow from satellite cover](#snow-rebuilt-from-satellite-cover) ranks the years well, but its amounts are too low.

## Checking a river yourself

This command forecasts each past season of the Maipo without training on that season, and prints the scores:

```sh
deshielo hindcast maipo
```

- [CRPSS](../methods/forecast.md#verification) is 1 for a perfect forecast, and 0 for one no better than climatology.
- "In 5-95" and "in 20-80" are the shares of observations inside those percentile bands. Reliable bands hold 90 % and
  60 %.
- [KGE′](../methods/models.md#scores) is 1 for a perfect simulation.

`make skill` measured the figures below from the records in `DESHIELO_TEST_DATA`. Those come from CAMELS-CL
(Alvarez-Garreton et al. 2018), CR2MET and the DGA. Years start on 1 April.
""",
}


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8")) if info.exists() else None
    return found[1] if found else platform.processor()


def described(name):
    """Return the section's heading and method, from the module's docstring."""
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


def measured(name):
    return list(importlib.import_module(f"benchmarks.{name}").measure())


def main(page, *names):
    for name in names or PARTS[page]:
        heading, method = described(name)
        # Each in a new process, or its times and its peak memory would include what earlier ones left behind.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            columns, *rows = pool.submit(measured, name).result()
        table = "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])
        print(heading, table, sep="\n", end="\n\n", flush=True)
        rewrite(page, heading, f"\n{method}\n\n{table}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
