"""Write the bulletin as HTML, laid out for A4: a front page for the public, and one page for each river."""

import holoviews as hv
import pandas as pd
from markupsafe import Markup

from deshielo import __version__
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.remaining import has_begun
from deshielo.io.readers.options import abridge
from deshielo.workspace.services.bulletins import Bulletin, BulletinEntry
from deshielo.workspace.services.office import LONGEST_COMMENT
from deshielo_app.charts import forecast as charts
from deshielo_app.charts import svg
from deshielo_app.charts.basin_map import basin_map
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import issuing, public, zones
from deshielo_app.reports import reservoirs as reservoir_reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_assets import FOLDER

PAGE_WIDTH = 800  # of the charts that share a row, in pixels before they are scaled to the page
MONTHS_WIDTH = 430  # of the chart beside the table of months
CHART_HEIGHT = 235
MAP_SIZE = 150, 430
ROWS_ON_FRONT = 16  # of rivers and reservoirs together; with more, the reservoirs have a page of their own
MOST_CAUTIONS = 2  # on the front page; any more are left to the rivers' pages
DOCUMENT = Markup(
    '<!DOCTYPE html><html lang="{language}"><head><meta charset="utf-8"><title>{title}</title>'
    '<link rel="icon" href="data:,"><style>{style}</style></head><body class="content">{body}</body></html>'
)


def as_html(bulletin: Bulletin, t: Language) -> bytes:
    title = issuing.title(bulletin, t)
    agency = bulletin.agency
    name = agency.name or "DESHIELO"
    logo = markup.start_tag("img", "logo", alt="", src=agency.logo) if agency.logo else ""
    letterhead = markup.tag("header", logo + markup.tag("b", name) + markup.tag("small", issuing.status(bulletin, t)))
    brand = markup.paragraph(f"{name} · {title}", "brand")
    reservoirs = _reservoirs(bulletin, t)
    is_apart = reservoirs and len(bulletin.entries) + len(bulletin.reservoirs) > ROWS_ON_FRONT
    pages = [markup.tag("section", letterhead + _front_page(bulletin, "" if is_apart else reservoirs, t), "front")]
    if is_apart:
        pages.append(markup.tag("section", brand + reservoirs))
    pages += [markup.tag("section", brand + _river_page(entry, t), "river") for entry in bulletin.entries]
    style = Markup("".join((FOLDER / "web" / name).read_text("utf-8") for name in ("style.css", "bulletin.css")))
    return DOCUMENT.format(language=t.code, title=title, style=style, body=markup.join(pages)).encode()


def _front_page(bulletin: Bulletin, reservoirs: str, t: Language) -> str:
    """Return the HTML of the first page: the season in three sentences, the forecaster's text, the map and tables."""
    forecasts = bulletin.forecasts
    positions = {entry.forecast.basin: entry.position for entry in bulletin.entries if entry.position}
    official = [statement_reports.official_volume(entry.statements) for entry in bulletin.entries]
    rivers = tables.for_the_public(forecasts, t, official).html(t)
    draft = issuing.draft_notice(bulletin, t)
    return markup.join(
        [
            markup.tag("h1", issuing.title(bulletin, t)),
            markup.note(draft, "error") if draft else "",
            markup.paragraph(f"{reports.summary(forecasts, t)} {zones.winter_sentence(bulletin, t)}", "lead"),
            *(markup.paragraph(text, "said") for text in _forecasters_text(bulletin)),
            markup.div("beside", Markup(basin_map(forecasts, positions, t, MAP_SIZE)), markup.div("", rivers)),
            markup.notes(_cautions(bulletin, t)),
            markup.div("small", zones.table(bulletin, t).html(t)),
            reservoirs,
            markup.paragraph(_how_to_read(bulletin, t), "quiet"),
            markup.paragraph(_sources(bulletin, t), "quiet"),
        ]
    )


def _forecasters_text(bulletin: Bulletin) -> list[str]:
    """Return the text written for the front page, or else as many of the rivers' comments as fit in its place."""
    if bulletin.text:
        return [bulletin.text]
    texts: list[str] = []
    room = LONGEST_COMMENT
    for entry in bulletin.entries:
        for comment in (said.comment for said in entry.statements if said.comment and not said.agency):
            if len(comment) <= room:
                texts.append(f"{reports.short_name(entry.forecast)}: {comment}")
                room -= max(len(comment), LONGEST_COMMENT // 4)
    return texts


def _cautions(bulletin: Bulletin, t: Language) -> list[str]:
    warnings = (
        (reports.short_name(river), text) for river in bulletin.forecasts for text in public.warnings_of(river, t)
    )
    cautions = reports.by_rivers(warnings)
    if len(cautions) > MOST_CAUTIONS:
        return [f"{reports.WARNING_MARK} {t('These forecasts are less certain, for the reasons on their pages.')}"]
    return cautions


def _how_to_read(bulletin: Bulletin, t: Language) -> str:
    forecasts = bulletin.forecasts
    sentences = [
        t("“To come” is the volume from the issue date to the season's end.") if any(map(has_begun, forecasts)) else "",
        t(
            "More and less than the volume forecast are equally likely. “Exc. 85 %” is the volume that has an 85 % "
            "chance of being exceeded. The median and the mean, or normal, are those of the normal period. Of its "
            "seasons, one in ten is very dry, a third are normal, and one in ten is very wet. The rank is among all "
            "the seasons on record."
        ),
        reports.normal_periods(forecasts, t),
    ]
    records = [entry.record for entry in bulletin.entries if len(entry.record) and not entry.forecast.synthetic]
    if records:
        sentences.append(t("Each past season was forecast without its own data."))
        sentences.append(t(verification.track_record(pd.concat(records))))
    if bulletin.left_out:
        names = abridge((river.name for river in bulletin.left_out), 6)
        sentences.append(t("Too few data to forecast this season: {names}.", names=names))
    return " ".join(filter(None, sentences))


def _sources(bulletin: Bulletin, t: Language) -> str:
    forecasts = bulletin.forecasts
    credits = reports.credits(forecasts, t)
    if any(forecast.built_in for forecast in forecasts):
        credits.insert(
            0, t("Data: Dirección General de Aguas and Universidad de Chile (2014), with any seasons added since.")
        )
    version = bulletin.stamp.version if bulletin.stamp else __version__
    return " ".join([*credits, f"{t('Method')}: {t(METHODS[forecasts[0].method])} · Deshielo {version}"])


def _reservoirs(bulletin: Bulletin, t: Language) -> str:
    if not bulletin.reservoirs:
        return ""
    sheet = reservoir_reports.table(bulletin.reservoirs, t)
    return markup.div("small", markup.tag("h2", sheet.title), sheet.html(t))


def _river_page(entry: BulletinEntry, t: Language) -> str:
    """Return the HTML of one river's page. What the entry does not hold is left out."""
    forecast = entry.forecast
    context = entry.context
    warnings = public.warnings_of(forecast, t)
    difference = issuing.difference(entry, t) if entry.stamp is None else ""
    monthly = _picture(charts.monthly(forecast, t, CHART_HEIGHT, title=t("Monthly flow (m³/s)")), t, MONTHS_WIDTH)
    details = [context_reports.inputs(forecast, context, t)] if forecast.predictors else []
    if context and len(context.similar):
        details.append(context_reports.similar(forecast, context, t, with_readings=False))
    reservoirs = reservoir_reports.table(entry.reservoirs, t).html(t) if entry.reservoirs else ""
    record = [t(verification.track_record(entry.record))] if context else []
    return markup.join(
        [
            markup.tag("h1", forecast.name),
            markup.paragraph(markup.tag("b", reports.headline(forecast, t)) + " " + reports.lead(forecast, t), "lead"),
            markup.note(difference, "error") if difference else "",
            markup.note(" ".join(warnings)) if warnings else "",
            statement_reports.statements_html(forecast, entry.statements, t),
            markup.div("volumes", tables.by_exceedance(forecast, t).html(t)),
            context_reports.tiles_html(forecast, context, t, with_similar=False),
            markup.div("beside months", monthly, markup.div("", tables.monthly(forecast, t).html(t))),
            _past_charts(entry, t),
            markup.div("small", reservoirs) if reservoirs else "",
            markup.div("beside details", *(markup.div("", sheet.html(t)) for sheet in details)),
            markup.paragraph(
                " ".join([*record, reports.normal_sentence(forecast, t), *public.notes_of(forecast, t)]), "quiet"
            ),
        ]
    )


def _past_charts(entry: BulletinEntry, t: Language) -> str:
    """Return the HTML of the charts of the season's earlier forecasts and of past seasons, as far as there are any."""
    forecast = entry.forecast
    found = []
    if len(entry.evolution) > 1:
        marks = reports.given_volumes(entry.given_figures, t)
        found.append(charts.evolution(forecast, entry.evolution, marks, forecast.issued, t, CHART_HEIGHT))
    if len(entry.record):
        found.append(charts.past_seasons(entry.record, t, CHART_HEIGHT, width=PAGE_WIDTH // (1 + len(found))))
    pictures = [_picture(chart, t, PAGE_WIDTH // len(found)) for chart in found]
    return markup.div("beside charts", *pictures) if pictures else ""


def _picture(chart: hv.Overlay, t: Language, width: int) -> str:
    return markup.div("chart", Markup(svg.picture(chart, t, width)))
