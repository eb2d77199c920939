"""Download a river's daily records and calibrate a model on them, with one button."""

from deshielo.workspace.services.editing import commit
from deshielo.workspace.services.updates import ARCHIVE_MB, UpdateRequest, has_archive, plan_update
from deshielo_app.pages.host import Host, Outcome
from deshielo_app.pages.jobs import Report


def download_size(host: Host) -> str:
    """Return a sentence on how much the button would download."""
    t = host.t
    if has_archive(host.visit.workspace):
        return t("CAMELS-CL's archive is here already, so only a few MB of elevations are downloaded.")
    return t("That downloads CAMELS-CL's archive once, {size} MB, and a few MB of elevations.", size=ARCHIVE_MB)


def download_and_calibrate(host: Host, name: str) -> None:
    """Start the work. The records and their calibration are saved together, as one change, when both are ready."""
    visit = host.visit
    request = UpdateRequest([name], daily=True, calibrate=True)

    def work(report: Report) -> Outcome:
        saved = commit(plan_update(visit.workspace, request, report))
        return Outcome(saved.plans[0].key, saved.number)

    def done(outcome: Outcome) -> None:
        visit.choose_basin(outcome.basin)
        visit.forget_model(outcome.basin)
        host.tell_saved(outcome.change)

    host.jobs.start(host.t("Downloading and calibrating"), work, done, saves=True)
