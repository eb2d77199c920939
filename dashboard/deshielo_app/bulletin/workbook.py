"""Write the bulletin's tables as Excel."""

import pandas as pd

from deshielo.forecast.distribution import MEDIAN, P5, P95, YEAR_TYPES
from deshielo.forecast.seasonal import verification
from deshielo.io.export import to_excel
from deshielo_app.bulletin.contents import Bulletin
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text.language import Language


def as_excel(bulletin: Bulletin, t: Language) -> bytes:
    """Return the bulletin as an Excel workbook, with a sheet for each table and one for the notes."""

    def stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(frames, names=[t("Basin"), None]).reset_index(level=0)

    entries = bulletin.entries
    overview = reports.overview(bulletin.forecasts, t, bands=True, official=bulletin.official_volumes)
    monthly = {forecast.name: reports.monthly(forecast, t).exported(t) for forecast in bulletin.forecasts}
    sheets = {
        t("Volume (hm³)"): overview.exported(t),
        t("Context"): _contexts(bulletin, t),
        t("Monthly flow (m³/s)"): stacked(monthly),
    }
    by_date = [
        (forecast.name, str(forecast.issued), *forecast.volume[[P5, MEDIAN, P95]])
        for entry in entries
        for forecast in entry.earlier
    ]
    headings = [t("Basin"), t("Issue date"), "5 %", t("Median"), "95 %"]
    sheets[t("By issue date (hm³)")] = pd.DataFrame(by_date, columns=headings)
    if hindcasts := {entry.forecast.name: entry.past for entry in entries if entry.past}:
        seasons = {name: reports.past_seasons(past, t).frame for name, past in hindcasts.items()}
        skills = {name: verification.skill(past) for name, past in hindcasts.items()}
        sheets[t("Past seasons (hm³)")] = stacked(seasons)
        sheets[t("Skill out of sample")] = reports.skill(t("Basin"), skills, t).frame
    notes = [
        (forecast.name, text)
        for forecast in bulletin.forecasts
        for text in (reports.basis(forecast, t), *map(t, forecast.notes))
    ]
    notes += [
        (entry.forecast.name, statement_reports.sentence(statement, entry.forecast, t))
        for entry in entries
        for statement in entry.statements
    ]
    notes += [(t("Not forecast:"), t(reason)) for reason in bulletin.left_out]
    notes += [("", credit) for credit in reports.credits(bulletin.forecasts, t)]
    return to_excel(sheets | {t("Notes"): pd.DataFrame(notes, columns=[t("Basin"), t("Note")])})


def _contexts(bulletin: Bulletin, t: Language) -> pd.DataFrame:
    rows = []
    for entry in bulletin.entries:
        context = entry.context
        snow = t("Simulated snow") if context.is_snow_simulated else t("Measured snow")
        chances = {f"{t(YEAR_TYPES[kind])} (%)": 100 * chance for kind, chance in context.year_chances.items()}
        rows.append(
            {
                t("Basin"): entry.forecast.name,
                f"{t('Normal')} (hm³)": entry.forecast.normal,
                f"{t('Last season')} (hm³)": context.last_season_hm3,
                f"{t('Winter precipitation')} ({t('% of normal')})": 100 * context.precip_share,
                f"{snow} ({t('% of normal')})": 100 * context.snow_share,
                **chances,
                t("Most like"): ", ".join(map(str, context.similar.index)),
            }
        )
    return pd.DataFrame(rows)
