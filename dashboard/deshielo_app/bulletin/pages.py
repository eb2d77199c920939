"""Write the bulletin as HTML, laid out for A4: a front page, and a page for each basin."""

import holoviews as hv
from markupsafe import Markup

from deshielo import __version__
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo_app.bulletin.contents import Bulletin, BulletinEntry
from deshielo_app.charts import forecast as charts
from deshielo_app.charts import svg
from deshielo_app.charts.basin_map import basin_map
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_assets import FOLDER

CHART_WIDTH = 680  # pixels; the printable width of A4
MONTHS_WIDTH = 490  # of the chart beside the table of months, which is then scaled down
MAP_SIZE = 150, 420
DOCUMENT = Markup(
    '<!DOCTYPE html><html lang="{language}"><head><meta charset="utf-8"><title>{title}</title>'
    '<link rel="icon" href="data:,"><style>{style}</style></head><body class="content">{body}</body></html>'
)


def as_html(bulletin: Bulletin, t: Language) -> bytes:
    title = bulletin.title(t)
    agency = bulletin.agency
    brand = markup.paragraph(f"{agency.name or 'DESHIELO'} · {title}", "brand")
    logo = markup.start_tag("img", "logo", alt="", src=agency.logo) if agency.logo else ""
    letterhead = markup.tag("header", logo + markup.tag("b", agency.name or "DESHIELO"))
    style = Markup("".join((FOLDER / "web" / name).read_text("utf-8") for name in ("style.css", "bulletin.css")))
    pages = [letterhead + _front_page(bulletin, t), *(brand + _basin_page(entry, t) for entry in bulletin.entries)]
    body = markup.join(markup.tag("section", page) for page in pages)
    return DOCUMENT.format(language=t.code, title=title, style=style, body=body).encode()


def _front_page(bulletin: Bulletin, t: Language) -> str:
    """Return the HTML of the bulletin's first page: the summary, map and table of all basins, and how to read them."""
    forecasts = bulletin.forecasts
    left_out = " ".join(f"{t(reason).rstrip('.')}." for reason in bulletin.left_out)
    past = [forecast for entry in bulletin.entries for forecast in entry.past if not forecast.synthetic]
    credit = t("Data: Dirección General de Aguas and Universidad de Chile (2014), with any seasons added since.")
    positions = {entry.forecast.basin: entry.position for entry in bulletin.entries if entry.position}
    table = reports.overview(forecasts, t, bands=True, official=bulletin.official_volumes)
    return markup.join(
        [
            markup.tag("h1", bulletin.title(t)),
            markup.paragraph(reports.summary(forecasts, t), "lead"),
            markup.div("beside", Markup(basin_map(forecasts, positions, t, MAP_SIZE)), markup.div("", table.html(t))),
            markup.paragraph(reports.normal_periods(forecasts, t), "quiet"),
            *map(markup.note, reports.cautions(forecasts, t)),
            markup.paragraph(f"{t('Not forecast:')} {left_out}", "quiet") if left_out else "",
            markup.tag("h2", t("How to read it")),
            markup.paragraph(
                t(
                    "The volume is the median: more and less are equally likely. Nine seasons in ten should fall "
                    "between the 5 % and 95 % figures, and six in ten between 20 % and 80 %. Normal is the mean of "
                    "the seasons of the normal period. Exceedance is the share of them that brought more water."
                )
            ),
            markup.tag("h2", t("How far to trust it")),
            markup.paragraph(
                f"{t('Each past season was forecast without its own data.')} {t(verification.track_record(past))}"
            ),
            markup.paragraph(f"{t(METHODS[forecasts[0].method])} · Deshielo {__version__}", "quiet"),
            markup.paragraph(credit, "quiet") if any(forecast.built_in for forecast in forecasts) else "",
            markup.paragraph(" ".join(reports.credits(forecasts, t)), "quiet"),
        ]
    )


def _basin_page(entry: BulletinEntry, t: Language) -> str:
    """Return the HTML of one basin's page: its forecast, statements, monthly flows and past seasons."""
    forecast = entry.forecast
    marks = reports.given_volumes(entry.given_figures, t, forecast.issued)
    has_moved = len(entry.earlier) > 1
    height = 185 if has_moved else 270
    monthly = _picture(charts.monthly(forecast, t, 245, title=t("Monthly flow")), t, MONTHS_WIDTH)
    others = [charts.evolution(entry.earlier, marks, forecast.issued, t, height)] if has_moved else []
    if entry.past:
        others.append(charts.past_seasons(entry.past, t, height))
    remarks = [t(note) for note in (entry.advice, *forecast.notes) if note and note not in forecast.warnings]
    return markup.join(
        [
            markup.tag("h1", forecast.name),
            markup.paragraph(f"{reports.sentence(forecast, t)} {reports.range_sentence(forecast, t)}", "lead"),
            markup.note(" ".join(map(t, forecast.warnings))) if forecast.warnings else "",
            statement_reports.statements_html(forecast, entry.statements, t),
            context_reports.tiles_html(forecast, entry.context, t),
            markup.div("beside months", monthly, markup.div("", reports.monthly(forecast, t).html(t))),
            *(_picture(chart, t) for chart in others),
            markup.paragraph(t(verification.track_record(entry.past))),
            markup.paragraph(" ".join([reports.basis(forecast, t), *remarks]), "quiet"),
        ]
    )


def _picture(chart: hv.Overlay, t: Language, width: int = CHART_WIDTH) -> str:
    return markup.div("chart", Markup(svg.picture(chart, t, width)))
