"""The list of commands. It lets `deshielo --help` name them all without importing any, which takes seconds."""

from typing import NamedTuple


class Listed(NamedTuple):
    name: str
    module: str  # of this package, in which the command is defined
    summary: str  # the first line of its docstring


GROUPS = {
    "Dashboard": [
        Listed("serve", "serving", "Open the dashboard, with these basins as well as the workspace's."),
        Listed("compile", "serving", "Compile every model, or one, now instead of on first use."),
    ],
    "Seasonal forecasts": [
        Listed("forecast", "forecast", "Forecast a melt season. With no BASIN, the built-in DGA basins."),
        Listed("hindcast", "forecast", "Forecast every past season without its own year, and print the skill."),
        Listed("bulletin", "forecast", "Write the season's bulletin."),
        Listed("verify", "forecast", "Reopen issued forecasts, beside what has been observed since."),
        Listed(
            "withdraw", "workspace", "Withdraw an issued forecast. It is kept as it was, apart from those in force."
        ),
        Listed(
            "normal",
            "workspace",
            "Set the period that a normal is the mean of. With no BASIN, for all that have none of their own.",
        ),
        Listed(
            "season", "workspace", "Set the months of the season. With no BASIN, for all that have none of their own."
        ),
        Listed(
            "batch", "batch", "Calibrate, hindcast and forecast a whole workspace. The status is 1 if any basin failed."
        ),
    ],
    "The next days": [
        Listed(
            "cycle",
            "short_range",
            "Bring the saved state up to date, forecast the next days and weeks, and archive the forecast.",
        ),
        Listed(
            "leads", "short_range", "Verify short-range forecasts by lead time, against persistence and climatology."
        ),
    ],
    "Models": [
        Listed("simulate", "simulation", "Run a model and score it against the observed flow."),
        Listed("parameters", "simulation", "List a model's parameters, with their defaults, ranges and meaning."),
        Listed("calibrate", "fitting", "Fit a model on one period and test it on another."),
        Listed("choose", "workspace", "Choose the saved parameter set that a basin's forecasts use."),
        Listed("compare", "comparing", "Fit every conceptual model to each basin, and test them on other years."),
        Listed("sweep", "fitting", "Scores and melt volume across the values of one or more parameters."),
        Listed("sensitivity", "fitting", "Rank the parameters by their effect on a score or on the melt volume."),
    ],
    "Snow": [
        Listed(
            "reconstruct",
            "snow_maps",
            "Rebuild past seasons' snow water from satellite cover, and store the maps with the basin.",
        ),
        Listed("design", "snow_design", "Rank the zones where a new snow station would best predict the melt volume."),
        Listed(
            "pillows",
            "snow_design",
            "Set snow pillows against the reconstruction, and rank them by how well they predict the melt volume.",
        ),
        Listed(
            "survey",
            "snow_design",
            "Snow water from probes and pits, each station's error against its surroundings, "
            "and the match with the maps.",
        ),
        Listed("station", "station", "Run an energy-balance pack at a station, and compare it with the snow pillow."),
    ],
    "Records": [
        Listed("basins", "workspace", "List every basin: what it holds, to which date, and what it lacks."),
        Listed(
            "update",
            "workspace",
            "Download the open monthly records and the SOI. A gauge's code adds it; with --daily, so does its name.",
        ),
        Listed(
            "import",
            "importing",
            "Bring in files of any kind: stations' records, series, tables by season, maps, or the SOI.",
        ),
        Listed(
            "add", "importing", "As `import`, but a file that does not say whose it is makes a basin named after it."
        ),
        Listed(
            "delineate",
            "delineating",
            "Find the subbasins above points of a river, with their links, outlines, bands and shape.",
        ),
        Listed("read", "reading", "Print a file's records as CSV: station, variable, time, value, flag."),
        Listed(
            "export",
            "short_range",
            "Write a basin's station data as an RS MINERVE database. Not tried against that program.",
        ),
        Listed("remove", "workspace", "Remove a basin's records, or part of them. `undo` brings them back."),
    ],
    "Workspace": [
        Listed("history", "workspace", "List every change to the workspace, with who made it and when."),
        Listed("undo", "workspace", "Take back a change."),
        Listed("backup", "workspace", "Write the whole workspace, with its history, to one file."),
        Listed("restore", "workspace", "Make the workspace what it was at a backup. `undo` takes that back too."),
    ],
}
COMMANDS = {command.name: command for group in GROUPS.values() for command in group}
