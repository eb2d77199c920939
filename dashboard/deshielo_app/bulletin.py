"""The season's bulletin: one self-contained HTML file, the same as PDF, and its tables as Excel."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.methods import METHODS, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.export import to_excel
from deshielo.workspace.targets import Target
from deshielo_app.charts import forecast as charts
from deshielo_app.charts import svg, theme
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_assets import FOLDER

CHART_WIDTH = 680  # pixels; the printable width of A4
PRINT_SECONDS = 120
BROWSERS = (
    "chromium", "chromium-browser", "google-chrome", "chrome", "msedge", "microsoft-edge",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)  # fmt: skip


@dataclass(frozen=True)
class Entry:
    forecast: Forecast
    past: Sequence[Forecast]


@dataclass(frozen=True)
class Bulletin:
    entries: Sequence[Entry]
    left_out: Sequence[Message] = ()  # why each other basin that was asked for has no forecast

    @property
    def forecasts(self) -> list[Forecast]:
        return [entry.forecast for entry in self.entries]

    def title(self, t: Language) -> str:
        return reports.title(max(self.forecasts, key=lambda forecast: forecast.scenario), t)


def entry(target: Target, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Entry:
    forecast = target.forecast(season, setup, changed)
    try:
        return Entry(forecast, target.hindcast(setup))
    except Unavailable:
        return Entry(forecast, [])


def as_html(bulletin: Bulletin, t: Language) -> bytes:
    title = bulletin.title(t)
    brand = markup.paragraph(f"DESHIELO · {title}", "brand")
    style = "".join((FOLDER / "web" / name).read_text("utf-8") for name in ("style.css", "bulletin.css"))
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><link rel="icon" href="data:,"><style>{style}</style>'
    pages = [_front_page(bulletin, t), *(_basin_page(entry, t) for entry in bulletin.entries)]
    body = "".join(f"<section>{brand}{page}</section>" for page in pages)
    return (
        f'<!DOCTYPE html><html lang="{t.code}"><head>{head}</head><body class="content">{body}</body></html>'.encode()
    )


def _front_page(bulletin: Bulletin, t: Language) -> str:
    forecasts = bulletin.forecasts
    left_out = " ".join(f"{t(reason).rstrip('.')}." for reason in bulletin.left_out)
    past = [forecast for entry in bulletin.entries for forecast in entry.past if not forecast.synthetic]
    credit = t("Data: Dirección General de Aguas and Universidad de Chile (2014), with any seasons added since.")
    return "".join(
        [
            markup.tag("h1", bulletin.title(t)),
            markup.paragraph(reports.summary(forecasts, t), "lead"),
            reports.overview(forecasts, t, bands=True).html(t),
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
            markup.paragraph(f"{t(METHODS[forecasts[0].method])} · Deshielo {version('deshielo')}", "quiet"),
            markup.paragraph(credit, "quiet") if any(forecast.built_in for forecast in forecasts) else "",
            markup.paragraph(" ".join(reports.credits(forecasts, t)), "quiet"),
        ]
    )


def _basin_page(entry: Entry, t: Language) -> str:
    forecast = entry.forecast
    with theme.drawing:
        monthly = svg.picture(charts.monthly(forecast, t, 280, title=t("Monthly flow")), t, CHART_WIDTH)
        past = svg.picture(charts.past_seasons(entry.past, t, 220), t, CHART_WIDTH) if entry.past else ""
    return "".join(
        [
            markup.tag("h1", forecast.name),
            markup.paragraph(f"{reports.sentence(forecast, t)} {reports.range_sentence(forecast, t)}", "lead"),
            markup.note(" ".join(map(t, forecast.notes))) if forecast.notes else "",
            f'<div class="chart">{monthly}</div>',
            reports.monthly(forecast, t).html(t),
            f'<div class="chart">{past}</div>',
            markup.paragraph(t(verification.track_record(entry.past))),
            markup.paragraph(reports.basis(forecast, t), "quiet"),
        ]
    )


def as_pdf(bulletin: Bulletin, t: Language) -> bytes:
    """The HTML bulletin, printed by a browser that is already on the machine."""
    names = filter(None, (os.environ.get("DESHIELO_BROWSER"), *BROWSERS))
    browser = next(filter(None, (shutil.which(os.path.expandvars(name)) for name in names)), None)
    if not browser:
        raise InputError(
            "A PDF needs Chrome, Edge or Chromium; set DESHIELO_BROWSER to one, or print the HTML bulletin"
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, printed = Path(folder, "bulletin.html"), Path(folder, "bulletin.pdf")
        source.write_bytes(as_html(bulletin, t))
        command = [
            browser, "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", f"--user-data-dir={Path(folder, 'profile')}",
            "--no-pdf-header-footer", f"--print-to-pdf={printed}",
            *["--no-sandbox"] * _without_sandbox(), source.as_uri(),
        ]  # fmt: skip
        try:
            subprocess.run(command, capture_output=True, timeout=PRINT_SECONDS, check=True)
            return printed.read_bytes()
        except (OSError, subprocess.SubprocessError):
            raise InputError(
                "{browser} could not print the PDF; print the HTML bulletin instead", browser=browser
            ) from None


def _without_sandbox() -> bool:
    """Chromium's sandbox cannot start as root, or in most containers."""
    return bool(os.environ.get("DESHIELO_NO_SANDBOX")) or (hasattr(os, "geteuid") and os.geteuid() == 0)


def as_excel(bulletin: Bulletin, t: Language) -> bytes:
    def stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(frames, names=[t("Basin"), None]).reset_index(level=0)

    entries = bulletin.entries
    sheets = {
        t("Volume (hm³)"): reports.overview(bulletin.forecasts, t, bands=True).exported(t),
        t("Monthly flow (m³/s)"): stacked(
            {each.forecast.name: reports.monthly(each.forecast, t).exported(t) for each in entries}
        ),
    }
    if recorded := {each.forecast.name: each.past for each in entries if each.past}:
        sheets[t("Past seasons (hm³)")] = stacked(
            {name: reports.past_seasons(past, t).frame for name, past in recorded.items()}
        )
        sheets[t("Skill out of sample")] = reports.skill(
            t("Basin"), {name: verification.skill(past) for name, past in recorded.items()}, t
        ).frame
    notes = [
        (forecast.name, text)
        for forecast in bulletin.forecasts
        for text in (reports.basis(forecast, t), *map(t, forecast.notes))
    ]
    notes += [(t("Not forecast:"), t(reason)) for reason in bulletin.left_out]
    notes += [("", credit) for credit in reports.credits(bulletin.forecasts, t)]
    return to_excel(sheets | {t("Notes"): pd.DataFrame(notes, columns=[t("Basin"), t("Note")])})


KINDS: dict[str, Callable[[Bulletin, Language], bytes]] = {".html": as_html, ".pdf": as_pdf, ".xlsx": as_excel}
