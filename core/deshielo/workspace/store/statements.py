"""Store statements about a season: the forecaster's comment and official figure, and other agencies' forecasts."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from deshielo.base.messages import InputError, Message, Question, rounded_amount
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.files import slugify
from deshielo.io.write_guard import current_user
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import or_else, read_list
from deshielo.workspace.store.river_index import River

FORMAT = 1
FILE = f"{forecast_tables.FOLDER}/statements.json"
LONGEST_COMMENT, LONGEST_AGENCY = 800, 60  # letters; a longer comment would not fit the bulletin's page
TYPO_FACTOR = 1.5  # a figure this far outside the model's 1-99 % range is more likely a typo than a judgement


@dataclass(frozen=True)
class Statement:
    basin: str  # the key of the river's series; empty for the text of the front page
    season: int
    months: SeasonMonths
    issued: dt.date
    agency: str  # empty for the user's own statement
    volume_hm3: float | None
    comment: str
    model_hm3: float  # the model's median for the same date, when this was written
    who: str
    saved: dt.date
    generation: int = 1  # see `ForecastTables.generation`

    @property
    def identity(self) -> tuple[str, int, int, SeasonMonths, dt.date, str]:
        return self.basin, self.generation, self.season, self.months, self.issued, slugify(self.agency)

    def as_data(self) -> dict[str, Any]:
        data = {name: value for name, value in vars(self).items() if name != "generation"}
        data |= {"months": [self.months.first, self.months.last], "issued": str(self.issued), "saved": str(self.saved)}
        return data | forecast_tables.generation_as_data(self.generation)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Statement":
        return cls(
            basin=str(data["basin"]),
            season=int(data["season"]),
            months=SeasonMonths.between(*data["months"]),
            issued=dt.date.fromisoformat(data["issued"]),
            agency=str(data["agency"]),
            volume_hm3=None if data["volume_hm3"] is None else float(data["volume_hm3"]),
            comment=str(data["comment"]),
            model_hm3=float(data["model_hm3"]),
            who=str(data["who"]),
            saved=dt.date.fromisoformat(data["saved"]),
            generation=int(data.get("generation", 1)),
        )


def read_statements(workspace: Store) -> list[Statement]:
    return read_list(workspace.root / FILE, FORMAT, "statements", Statement.from_data)


def _readable(workspace: Store) -> list[Statement]:
    return or_else(lambda: read_statements(workspace), [])


def statements_of(workspace: Store, river: River) -> list[Statement]:
    """Return a river's statements, the oldest first."""
    tables = forecast_tables.read_tables(workspace)
    own = {(key, tables.generation(key)) for key in river.table_keys}
    found = [statement for statement in _readable(workspace) if (statement.basin, statement.generation) in own]
    return sorted(found, key=lambda statement: (statement.issued, statement.agency))


def statements_beside(forecast: Forecast, statements: Sequence[Statement]) -> list[Statement]:
    """Pick the user's statement for the forecast's date, and each other agency's latest. A scenario has none."""
    latest: dict[str, Statement] = {}
    for statement in statements:
        is_of_season = (statement.season, statement.months) == (forecast.season, forecast.span)
        is_current = statement.issued <= forecast.issued if statement.agency else statement.issued == forecast.issued
        if is_of_season and is_current and not forecast.scenario:
            latest[slugify(statement.agency)] = statement
    return [latest[agency] for agency in sorted(latest)]


def save_statement(
    workspace: Store,
    river: River,
    forecast: Forecast,
    volume_hm3: float | None,
    comment: str = "",
    agency: str = "",
    confirmed: bool = False,
    is_seen: Callable[[Statement], bool] = lambda earlier: True,
) -> int | None:
    """Save a statement in place of the same agency's for that date, and return the change's number.

    Raise a `Question` before replacing one that the user has not seen, which someone else has saved meanwhile.
    """
    comment = comment.strip()
    agency = " ".join(agency.split())
    _check(forecast, volume_hm3, comment, agency)
    if volume_hm3 is not None and not confirmed:
        _ask_if_far_from_model(forecast, volume_hm3)
    statement = Statement(
        basin=river.table_keys[0],
        season=forecast.season,
        months=forecast.span,
        issued=forecast.issued,
        agency=agency,
        volume_hm3=volume_hm3,
        comment=comment,
        model_hm3=forecast.median,
        who=current_user(),
        saved=dt.date.today(),
        generation=forecast_tables.read_tables(workspace).generation(river.table_keys[0]),
    )
    facts = {"basin": river.name, "date": str(forecast.issued)}
    if agency:
        description = Message("Entered the forecast of {agency} for {basin}, as of {date}", agency=agency, **facts)
    else:
        description = Message("Wrote the comment and official figure of {basin}, as of {date}", **facts)
    return _replace(workspace, statement, [statement], description, lambda earlier: confirmed or is_seen(earlier))


def front_text(workspace: Store, forecast: Forecast) -> str:
    """Return the forecaster's text for the front page of this forecast's season and date, which may be empty."""
    of_no_river = [statement for statement in _readable(workspace) if not statement.basin]
    return "".join(statement.comment for statement in statements_beside(forecast, of_no_river))


def save_front_text(workspace: Store, forecast: Forecast, text: str, seen: str | None = None) -> int | None:
    """Save the text of the front page, or remove it if it is empty, and return the change's number.

    `seen` is the text that the user started from. Raise a `Question` before replacing any other.
    """
    text = text.strip()
    _check(forecast, 0, text, "")
    statement = Statement(
        "", forecast.season, forecast.span, forecast.issued, "", None, text, 0, current_user(), dt.date.today()
    )
    description = Message("Wrote the text of the bulletin's first page, as of {date}", date=str(forecast.issued))
    kept = [statement] if text else []
    return _replace(workspace, statement, kept, description, lambda earlier: seen in (None, earlier.comment))


def remove_statement(workspace: Store, river: River, statement: Statement) -> int | None:
    description = Message(
        "Removed a comment or figure of {basin}, as of {date}", basin=river.name, date=str(statement.issued)
    )
    return _replace(workspace, statement, [], description, statement.__eq__)


def _replace(
    workspace: Store,
    old: Statement,
    new: list[Statement],
    description: Message,
    may_replace: Callable[[Statement], bool],
) -> int | None:
    """Save `new` in place of `old`, and return the change's number. Raise `Question` if `may_replace` refuses."""
    with workspace.transaction("comment", description) as change:
        stored = read_statements(workspace)
        for earlier in stored:
            if earlier.identity == old.identity and not may_replace(earlier):
                volume = [f"{earlier.volume_hm3:g} hm³"] if earlier.volume_hm3 is not None else []
                what = ", ".join(filter(None, [*volume, earlier.comment and f"“{earlier.comment}”"]))
                raise Question(
                    "{who} has saved another for this date: {what}. Yours would replace it.", who=earlier.who, what=what
                )
        kept = [statement for statement in stored if statement.identity != old.identity]
        document = {"format": FORMAT, "statements": [statement.as_data() for statement in (*kept, *new)]}
        change.write_json(workspace.root / FILE, document)
    return change.number


def _check(forecast: Forecast, volume_hm3: float | None, comment: str, agency: str) -> None:
    if forecast.scenario:
        raise InputError("This is a scenario. Go back to the recorded predictors to write beside the forecast")
    if volume_hm3 is None and (agency or not comment):
        raise InputError("Give the volume in hm³")
    if volume_hm3 is not None and not 0 <= volume_hm3 < math.inf:
        raise InputError("{name} cannot be {value:g}", name=Message("Volume (hm³)"), value=volume_hm3)
    if len(comment) > LONGEST_COMMENT:
        raise InputError("The comment has {count} letters, and {most} fit", count=len(comment), most=LONGEST_COMMENT)
    if agency and not 0 < len(slugify(agency)) <= LONGEST_AGENCY:
        raise InputError("An agency's name needs letters or digits, and at most {most}", most=LONGEST_AGENCY)


def _ask_if_far_from_model(forecast: Forecast, volume_hm3: float) -> None:
    low, high = forecast.volume[[0, -1]]
    if not low / TYPO_FACTOR <= volume_hm3 <= high * TYPO_FACTOR:
        raise Question(
            "{volume:g} hm³ is far from the model's {median:.10g} hm³. It must be the whole season's volume, {months}.",
            volume=volume_hm3,
            median=rounded_amount(forecast.median),
            months=forecast.span.label,
        )
