"""Say whether a bulletin is issued or a draft, how a draft differs from the issue, and what to check before issuing."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.forecast.seasonal.result import DATED_AHEAD, Forecast
from deshielo.io.readers.options import abridge
from deshielo.workspace.services.bulletins import Bulletin, BulletinEntry
from deshielo.workspace.services.forecasts import RiverRequest, later_issue
from deshielo.workspace.services.issued import ListedFile
from deshielo_app.reports import forecast as reports
from deshielo_app.reports.rounding import season_volume
from deshielo_app.text.language import Language


def status(bulletin: Bulletin, t: Language) -> str:
    stamp = bulletin.stamp
    if stamp is None:
        return t("Draft")
    return t("Withdrawn") if stamp.is_withdrawn else t("Issued on {date}", date=t.date(stamp.saved.date()))


def title_without_status(bulletin: Bulletin, t: Language) -> str:
    """Return the title of the bulletin's forecasts, which is a scenario's if any of them is one."""
    return reports.title(max(bulletin.forecasts, key=lambda forecast: forecast.scenario), t)


def title(bulletin: Bulletin, t: Language) -> str:
    """Return the bulletin's title. That of a draft, or of a withdrawn issue, begins by saying so."""
    text = title_without_status(bulletin, t)
    is_in_force = bulletin.stamp and not bulletin.stamp.is_withdrawn
    return text if is_in_force else f"{status(bulletin, t).upper()} · {text}"


def label(file: ListedFile, t: Language) -> str:
    """Return an issued file's name in a list."""
    first = file.forecasts[0]
    stamp = file.stamp
    marks = {
        t("Withdrawn"): stamp.is_withdrawn,
        t("Scenario"): any(forecast.scenario for forecast in file.forecasts),
        t("Replay"): first.replay,
        t("Dated in the future"): first.issued > stamp.saved.date(),
    }
    facts = [t.date(first.issued), t(METHODS[first.method]), f"{stamp.saved:%Y-%m-%d %H:%M}", stamp.who]
    return " · ".join(filter(None, [*(mark for mark, applies in marks.items() if applies), *facts]))


def is_as_issued(draft: BulletinEntry) -> bool:
    """Return whether a draft has the date, the figures and the statements of the issue in force."""
    issued = draft.in_force
    return bool(issued and _has_same_figures(draft.forecast, issued.forecast) and _has_same_words(draft, issued))


def _has_same_figures(now: Forecast, then: Forecast) -> bool:
    is_same_request = (now.issued, now.method, now.scenario) == (then.issued, then.method, then.scenario)
    return is_same_request and np.allclose([*now.volume, now.normal], [*then.volume, then.normal], rtol=1e-6)


def _has_same_words(draft: BulletinEntry, issued: BulletinEntry) -> bool:
    now, then = ([(said.agency, said.volume_hm3, said.comment) for said in each.statements] for each in (draft, issued))
    return now == then


def difference(draft: BulletinEntry, t: Language) -> str:
    """Return sentences on how a draft differs from the river's issue in force, or nothing if it has none."""
    if draft.in_force is None:
        return ""
    if is_as_issued(draft):
        return t("Its figures are those of the issue in force.")
    now = draft.forecast
    then = draft.in_force.forecast
    if _has_same_figures(now, then):
        return t("Its comment or stated figures differ from those of the issue in force.")
    text = t(
        "The issue in force, as of {date}, gives {then} hm³ for the season, and this draft {now} hm³.",
        date=t.day(then.issued),
        then=season_volume(then, t),
        now=season_volume(now, t),
    )
    return f"{text} {_cause(now, then, t)}" if now.issued == then.issued else text


def _cause(now: Forecast, then: Forecast, t: Language) -> str:
    if now.method != then.method:
        return t("It was issued with another method: {method}.", method=METHODS[then.method])
    sources = then.sources | now.sources
    changed = [
        t(sources.get(name) or label_of(name))
        for name in then.predictors | now.predictors
        if not math.isclose(now.predictors.get(name, math.nan), then.predictors.get(name, math.nan), rel_tol=1e-6)
    ]
    if changed:
        return t("These inputs differ: {names}.", names=abridge((f"“{name}”" for name in changed), 3))
    return t("The past records, the normal or the model have changed.")


def draft_notice(bulletin: Bulletin, t: Language) -> str:
    """Return the sentences that head a draft, or nothing if the bulletin was issued."""
    if bulletin.stamp:
        return ""
    drafts = [entry for entry in bulletin.entries if entry.stamp is None]
    changed = [entry for entry in drafts if entry.in_force and not is_as_issued(entry)]
    unissued = [reports.short_name(entry.forecast) for entry in drafts if entry.in_force is None]
    sentences = [t("This is a draft, and not the issued forecast.")]
    if len(bulletin.entries) == 1:
        sentences.append(difference(drafts[0], t))
    elif changed:
        moves = abridge((_move(entry, t) for entry in changed), 4)
        sentences.append(t("It differs from the issue in force for: {rivers}.", rivers=moves))
    elif not unissued:
        sentences.append(t("Its figures are those of the issue in force."))
    if unissued and len(unissued) < len(bulletin.entries):
        sentences.append(t("Not issued yet: {rivers}.", rivers=abridge(unissued, 4)))
    return " ".join(sentences).strip()


def _move(draft: BulletinEntry, t: Language) -> str:
    assert draft.in_force is not None
    then, now = (season_volume(entry.forecast, t) for entry in (draft.in_force, draft))
    return reports.short_name(draft.forecast) + (f" ({then} → {now} hm³)" if then != now else "")


def checklist(draft: Bulletin, rivers: Sequence[RiverRequest], t: Language) -> list[str]:
    """Return what the operator should know before issuing a draft of these rivers."""
    first = draft.forecasts[0]
    items = []
    if first.issued > dt.date.today():
        items.append(t("{date} has not come yet. Is the issue date right?", date=t.date(first.issued)))
    replaced = [entry for entry in draft.entries if entry.in_force and entry.in_force.forecast.issued == first.issued]
    if replaced and not first.scenario:
        moves = abridge((_move(entry, t) for entry in replaced), 4)
        items.append(t("It replaces the issue in force for this date: {rivers}.", rivers=moves))
    if not first.replay and (later := later_issue(rivers)):
        items.append(later_sentence(later, t))
    items += [f"{t('Not forecast:')} {t(river.reason).rstrip('.')}." for river in draft.left_out]
    if not (draft.text or first.scenario):
        items.append(t("The first page has no text of yours. Write it under “Comment on it”."))
    if not draft.agency.name:
        items.append(t("The bulletin has no agency's name. Give it under “The bulletin's name and logo”."))
    return items + forecast_checks(draft, rivers, t)


def forecast_checks(draft: Bulletin, rivers: Sequence[RiverRequest], t: Language) -> list[str]:
    """Return the draft's warnings in full, and then the missing reading that would help each forecast most."""
    drafts = {entry.forecast.basin: entry.forecast for entry in draft.entries if entry.stamp is None}
    warnings = [(river.name, warning) for river in drafts.values() for warning in river.warnings]
    items = reports.by_rivers((name, t(warning)) for name, warning in warnings if warning != DATED_AHEAD)
    advice = {drafts[river.label].name: river.most_helpful_reading() for river in rivers if river.label in drafts}
    return items + [f"{name}: {t(sentence)}" for name, sentence in advice.items() if sentence]


def later_sentence(date: dt.date, t: Language) -> str:
    return t("The records already allow a later issue, as of {date}.", date=t.date(date))
