"""Word a forecast's warnings and notes for the public, who can neither check a value nor calibrate a model."""

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.result import Forecast
from deshielo_app.text.language import Language

# Messages are known by the opening words of their templates, which is all that an issued forecast keeps of their kind.
DOUBT = "Check this."
REWORDED = {
    "Your {typed:.0f} mm of winter precipitation": Message(
        "Its winter precipitation, {typed:.0f} mm, is taken as the mean over the basin, which ERA5 puts at "
        "{estimate:.0f} mm."
    ),
    "This forecast does without a damaged file.": Message("Some of its records could not be read, and are not used."),
    "The daily model is not calibrated:": Message("The daily model is not calibrated."),
}
NOTES = (
    "The daily model is not calibrated:",
    "The daily model was calibrated on this season",
    "This winter's precipitation is ERA5's.",
    "From {date} the daily weather is Open-Meteo's",
    "Outside the range of past seasons",
    "Not known for this season",
    "Some months already past have no observed flow",
    "With no monthly",
    "This method's bands are too narrow",
    "It borrows from these neighbours",
    "It uses these stations",
)


def warnings_of(forecast: Forecast, t: Language) -> list[str]:
    """Return every warning, without its instructions."""
    return list(dict.fromkeys(t(_reworded(warning)) for warning in forecast.warnings))


def notes_of(forecast: Forecast, t: Language) -> list[str]:
    """Return the notes that tell a reader how far to trust the forecast, but not the warnings."""
    notes = (note for note in forecast.notes if note not in forecast.warnings and note.template.startswith(NOTES))
    return [t(_reworded(note)) for note in notes]


def _reworded(message: Message) -> Message:
    if message.template.startswith(DOUBT):
        about = message.values["doubt"].values
        return Message(
            "This value is unusual, and may be wrong: {what}, {when}.", what=about["what"], when=about["when"]
        )
    opening = next((opening for opening in REWORDED if message.template.startswith(opening)), None)
    return Message(REWORDED[opening].template, **message.values) if opening else message
