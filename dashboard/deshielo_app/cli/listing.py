"""List the commands, so that `deshielo --help` can name them all without importing any, which takes seconds."""

import ast
from pathlib import Path
from typing import NamedTuple


class Listed(NamedTuple):
    example: str  # what follows `deshielo`
    module: str  # the module of this package that defines the command

    @property
    def name(self) -> str:
        return self.example.split()[0]


GROUPS = {
    "Open the dashboard": [
        Listed("serve --port 5006", "serve"),
        Listed("password users.json ana", "serving"),
        Listed("compile --model hbv96", "serving"),
    ],
    "Forecast the season": [
        Listed("forecast maipo --season 2014", "forecast"),
        Listed("hindcast maipo --forward", "forecast"),
        Listed("bulletin --season 2014 --out boletin.pdf", "forecast"),
        Listed("verify --json", "forecast"),
        Listed("withdraw 2027_09_01_combined.json", "workspace"),
        Listed("normal 1991:2020 maipo", "workspace"),
        Listed("season 10:4 maipo", "workspace"),
        Listed("batch --season 2027 --out results", "batch"),
    ],
    "Bring in records": [
        Listed("import winter.csv", "importing"),
        Listed("update 5710001 --daily", "workspace"),
        Listed("basins maipo", "workspace"),
        Listed("add rio.csv", "importing"),
        Listed("delineate dem.tif --at -33.5906,-70.1170", "delineating"),
        Listed("read caudales.xls --out flow.csv", "reading"),
        Listed("export ejemplo --out nevazon", "short_range"),
        Listed("remove maipo --season 2027", "workspace"),
    ],
    "Forecast the next days": [
        Listed("cycle ejemplo --threshold 20", "short_range"),
        Listed("leads ejemplo --replay --every 60", "short_range"),
    ],
    "Fit and study a model": [
        Listed("simulate ejemplo --set cfmax=4 --out flow.csv", "simulation"),
        Listed("parameters --model gr4j", "simulation"),
        Listed("calibrate ejemplo --period 1996-04-01:2010-03-31 --keep first", "fitting"),
        Listed("choose ejemplo first", "workspace"),
        Listed("compare ejemplo --models hbv96,gr4j", "comparing"),
        Listed("sweep ejemplo --vary cfmax=1:6:11", "fitting"),
        Listed("sensitivity ejemplo --method morris", "fitting"),
    ],
    "Study the snow": [
        Listed("reconstruct mapocho images/", "snow_maps"),
        Listed("design ejemplo", "snow_design"),
        Listed("pillows mine.csv", "snow_design"),
        Listed("survey probes.csv pits.csv", "snow_design"),
        Listed("station station.csv --elevation 3500 --latitude -30.7", "station"),
    ],
    "Keep and take back": [
        Listed("prune --keep 20", "workspace"),
        Listed("backup workspace.zip", "workspace"),
        Listed("history --json", "workspace"),
        Listed("undo 3", "workspace"),
        Listed("restore workspace.zip", "workspace"),
    ],
}
COMMANDS = {command.name: command for group in GROUPS.values() for command in group}


def read_summaries() -> dict[str, str]:
    """Return each command's docstring by the command's name, read from the source with no import."""
    summaries = {}
    for module in {command.module for command in COMMANDS.values()}:
        for node in ast.parse(Path(__file__).with_name(f"{module}.py").read_bytes()).body:
            match node:
                case ast.FunctionDef(decorator_list=[ast.Call(func=ast.Attribute(attr="command"), args=given)]):
                    name = ast.literal_eval(given[0]) if given else node.name
                    summaries[name] = ast.get_docstring(node) or ""
    return summaries
