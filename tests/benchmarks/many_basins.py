"""Every gauge in Chile.

`deshielo batch` hindcasts all 516 CAMELS-CL basins from their monthly runoff and precipitation of 1960-2025. Most of
these basins are fed by rain and not by snow. The forecasts use `combined` on 1 September, and leave out each season in
turn. A basin with too few whole seasons is reported and left out. The Ñuble's two gauges count as one river.

The time is that of the whole command, after the files were added.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def measure():
    files = Path(os.environ["DESHIELO_TEST_DATA"], "files", "monthly")
    with tempfile.TemporaryDirectory() as folder:

        def command(*arguments):
            call = [sys.executable, "-m", "deshielo_app", *map(str, arguments), "--workspace", folder, "--json"]
            return json.loads(subprocess.run(call, stdout=subprocess.PIPE, check=False).stdout)

        for pattern, variable in (("q_mm*", "runoff_mm"), ("cr2met*", "precip_mm")):
            command("add", next(files.glob(pattern)), "--variable", variable)
        before = os.times()
        result = command("batch", "--out", Path(folder, "results"))
        return rows(result, np.subtract(os.times(), before))


def rows(result, spent):
    skill = result["skill"]
    each = [basin["skill"]["crpss"] for basin in result["basins"].values() if "skill" in basin]
    each = np.array(each, float)
    yield ["what", "figure"]
    yield ["basins hindcast; left out", f"{len(each)}; {len(result['failed'])}"]
    yield ["seasons", f"{skill['seasons']:.0f}"]
    yield ["CRPSS: lower quartile, median, upper", ", ".join(f"{q:.2f}" for q in np.nanpercentile(each, [25, 50, 75]))]
    yield ["basins that beat climatology", f"{100 * np.mean(each > 0):.0f} %"]
    yield ["in 5-95; in 20-80", f"{100 * skill['covered_5_95']:.0f} %; {100 * skill['covered_20_80']:.0f} %"]
    yield ["elapsed time; processor time", f"{spent[4] / 60:.1f}; {spent[2:4].sum() / 60:.1f} minutes"]
