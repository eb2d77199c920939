"""Put statements into sentences and tables: the forecaster's comment and figure, and other agencies' forecasts."""

from collections.abc import Sequence

import numpy as np

from deshielo.forecast.distribution import P5, P95
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.office import Statement
from deshielo_app.reports.rounding import VOLUME_FIGURES, against_median
from deshielo_app.text import markup
from deshielo_app.text.language import Language, season_name
from deshielo_app.text.tables import Sheet


def author(statement: Statement, t: Language) -> str:
    return statement.agency or t("Official")


def official_volume(statements: Sequence[Statement]) -> float:
    """Return the forecaster's own volume (hm³) among one forecast's statements, or NaN."""
    figures = (statement.volume_hm3 for statement in statements if not statement.agency)
    return next((figure for figure in figures if figure is not None), np.nan)


def sentence(statement: Statement, forecast: Forecast, t: Language) -> str:
    if statement.volume_hm3 is None:
        return statement.comment
    figures = {"volume": t.stated(statement.volume_hm3), "share": against_median(statement.volume_hm3, forecast, t)}
    if statement.agency:
        text = t(
            "{agency}, as of {date}: {volume} hm³ ({share}).",
            agency=statement.agency,
            date=t.day(statement.issued),
            **figures,
        )
    else:
        text = t("Official figure: {volume} hm³ ({share}).", **figures)
    return f"{text} {statement.comment}".strip()


def statements_html(forecast: Forecast, statements: Sequence[Statement], t: Language) -> str:
    """Return the statements as HTML. The forecaster's gives the model's earlier volume, if that has since changed."""
    band_width = forecast.volume[P95] - forecast.volume[P5]
    lines = []
    for statement in statements:
        text = sentence(statement, forecast, t)
        model_then = t.banded(statement.model_hm3, band_width, VOLUME_FIGURES)
        if not statement.agency and model_then != t.banded(forecast.median, band_width, VOLUME_FIGURES):
            text += " " + t("(Written when the model gave {volume} hm³.)", volume=model_then)
        lines.append(markup.paragraph(text, "said"))
    return markup.join(lines)


def verified(statements: Sequence[Statement], observed: Sequence[float], t: Language) -> Sheet:
    """Return a table of stated and modelled volumes against `observed` (hm³). Each statement must have a volume."""
    columns = {
        t("Season"): [season_name(statement.season, statement.months.first) for statement in statements],
        t("Issue date"): [t.day(statement.issued) for statement in statements],
        t("Whose"): [author(statement, t) for statement in statements],
        t("Figure"): ([statement.volume_hm3 for statement in statements], t.stated),
        t("Model"): [statement.model_hm3 for statement in statements],
        t("Observed"): observed,
        t("Figure's error (%)"): (_errors([statement.volume_hm3 for statement in statements], observed), 0),
        t("Model's error (%)"): (_errors([statement.model_hm3 for statement in statements], observed), 0),
        t("Entered on"): [str(statement.saved) for statement in statements],
    }
    return Sheet.of(t("Figures beside the model's (hm³)"), columns)


def verdicts(statements: Sequence[Statement], observed: Sequence[float], t: Language) -> list[str]:
    """Return a sentence for each author, with their mean error and the model's on the same occasions."""
    own = np.abs(_errors([statement.volume_hm3 for statement in statements], observed))
    model = np.abs(_errors([statement.model_hm3 for statement in statements], observed))
    authors = np.array([author(statement, t) for statement in statements])
    lines = []
    for name in dict.fromkeys(authors[np.isfinite(own)]):
        theirs = (authors == name) & np.isfinite(own)
        text = t(
            "{author}: mean error {own}, against the model's {model} (forecasts verified: {count}).",
            author=name,
            own=t.percent(own[theirs].mean() / 100),
            model=t.percent(model[theirs].mean() / 100),
            count=int(theirs.sum()),
        )
        lines.append(text)
    return lines


def _errors(figures: Sequence[float | None], observed: Sequence[float]) -> np.ndarray:
    """Return the errors in per cent of the observed volumes."""
    volumes = np.array(observed, float)
    return 100 * (np.array(figures, float) / np.where(volumes > 0, volumes, np.nan) - 1)
