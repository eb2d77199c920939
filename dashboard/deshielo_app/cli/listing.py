"""The list of commands. It lets `deshielo --help` name them all without importing any, which takes seconds."""

from typing import NamedTuple


class Listed(NamedTuple):
    example: str  # what follows `deshielo`
    module: str  # of this package, in which the command is defined
    summary: str  # the first line of its docstring

    @property
    def name(self) -> str:
        return self.example.split()[0]


GROUPS = {
    "Open the dashboard": [
        Listed("serve --port 5006", "serving", "Open the dashboard, with these basins as well as the workspace's."),
        Listed(
            "password users.json ana",
            "serving",
            "Set a user's password for the dashboard. A running server follows at once.",
        ),
        Listed("compile --model hbv96", "serving", "Compile every model, or one, now instead of on first use."),
    ],
    "Forecast the season": [
        Listed(
            "forecast maipo --season 2014",
            "forecast",
            "Forecast a melt season. With no BASIN, the built-in DGA basins.",
        ),
        Listed(
            "hindcast maipo --forward",
            "forecast",
            "Forecast every past season without its own year, and print the skill.",
        ),
        Listed("bulletin --season 2014 --out boletin.pdf", "forecast", "Write the season's bulletin."),
        Listed("verify --json", "forecast", "Reopen issued forecasts, beside what has been observed since."),
        Listed(
            "withdraw 2027_09_01_combined.json",
            "workspace",
            "Withdraw an issued forecast. It is kept as it was, apart from those in force.",
        ),
        Listed(
            "normal 1991:2020 maipo",
            "workspace",
            "Set the period that a normal is the mean of. With no BASIN, for all that have none of their own.",
        ),
        Listed(
            "season 10:4 maipo",
            "workspace",
            "Set the months of the season. With no BASIN, for all that have none of their own.",
        ),
        Listed(
            "batch --season 2027 --out results",
            "batch",
            "Calibrate, hindcast and forecast a whole workspace. The status is 1 if any basin failed.",
        ),
    ],
    "Bring in records": [
        Listed(
            "import winter.csv",
            "importing",
            "Bring in files of any kind: stations' records, series, tables by season, maps, or the SOI.",
        ),
        Listed(
            "update 5710001 --daily",
            "workspace",
            "Download the open monthly records and the SOI. A gauge's code, or words of its name, add it.",
        ),
        Listed("basins maipo", "workspace", "List every basin: what it holds, to which date, and what it lacks."),
        Listed(
            "add rio.csv",
            "importing",
            "As `import`, but a file that does not say whose it is makes a basin named after it.",
        ),
        Listed(
            "delineate dem.tif --at -33.5906,-70.1170",
            "delineating",
            "Find the subbasins above points of a river, with their links, outlines, bands and shape.",
        ),
        Listed(
            "read caudales.xls --out flow.csv",
            "reading",
            "Print a file's records as CSV: station, variable, time, value, flag.",
        ),
        Listed(
            "export ejemplo --out nevazon",
            "short_range",
            "Write a basin's station data as an RS MINERVE database. Not tried against that program.",
        ),
        Listed(
            "remove maipo --season 2027",
            "workspace",
            "Remove a basin's records, or part of them. `undo` brings them back.",
        ),
    ],
    "Forecast the next days": [
        Listed(
            "cycle ejemplo --threshold 20",
            "short_range",
            "Bring the saved state up to date, forecast the next days and weeks, and archive the forecast.",
        ),
        Listed(
            "leads ejemplo --replay --every 60",
            "short_range",
            "Verify short-range forecasts by lead time, against persistence and climatology.",
        ),
    ],
    "Fit and study a model": [
        Listed(
            "simulate ejemplo --set cfmax=4 --out flow.csv",
            "simulation",
            "Run a model and score it against the observed flow.",
        ),
        Listed(
            "parameters --model gr4j",
            "simulation",
            "List a model's parameters, with their defaults, ranges and meaning.",
        ),
        Listed(
            "calibrate ejemplo --period 1996-04-01:2010-03-31 --keep first",
            "fitting",
            "Fit a model on one period and test it on another.",
        ),
        Listed("choose ejemplo first", "workspace", "Choose the saved parameter set that a basin's forecasts use."),
        Listed(
            "compare ejemplo --models hbv96,gr4j",
            "comparing",
            "Fit every conceptual model to each basin, and test them on other years.",
        ),
        Listed(
            "sweep ejemplo --vary cfmax=1:6:11",
            "fitting",
            "Scores and melt volume across the values of one or more parameters.",
        ),
        Listed(
            "sensitivity ejemplo --method morris",
            "fitting",
            "Rank the parameters by their effect on a score or on the melt volume.",
        ),
    ],
    "Study the snow": [
        Listed(
            "reconstruct mapocho images/",
            "snow_maps",
            "Rebuild past seasons' snow water from satellite cover, and store the maps with the basin.",
        ),
        Listed(
            "design ejemplo",
            "snow_design",
            "Rank the zones where a new snow station would best predict the melt volume.",
        ),
        Listed(
            "pillows mine.csv",
            "snow_design",
            "Set snow pillows against the reconstruction, and rank them by how well they predict the melt volume.",
        ),
        Listed(
            "survey probes.csv pits.csv",
            "snow_design",
            "Snow water from probes and pits, each station's error against its surroundings, "
            "and the match with the maps.",
        ),
        Listed(
            "station station.csv --elevation 3500 --latitude -30.7",
            "station",
            "Run an energy-balance pack at a station, and compare it with the snow pillow.",
        ),
    ],
    "Keep and take back": [
        Listed("backup workspace.zip", "workspace", "Write the whole workspace, with its history, to one file."),
        Listed("history --json", "workspace", "List every change to the workspace, with who made it and when."),
        Listed("undo 3", "workspace", "Take back a change."),
        Listed(
            "restore workspace.zip",
            "workspace",
            "Make the workspace what it was at a backup. `undo` takes that back too.",
        ),
    ],
}
COMMANDS = {command.name: command for group in GROUPS.values() for command in group}
