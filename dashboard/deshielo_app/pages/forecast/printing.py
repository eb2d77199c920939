"""Offer a bulletin's files for download."""

from collections.abc import Callable

from deshielo.workspace.services.bulletins import Bulletin
from deshielo_app.bulletin import KINDS
from deshielo_app.pages.host import Host
from deshielo_app.pages.jobs import Report

FILE_KINDS = {".pdf": "PDF", ".html": "HTML", ".xlsx": "Excel"}
GATHERING_SHARE = 0.9  # of the progress bar; the rest is for writing the file


def download_bulletin(host: Host, kind: str, gather: Callable[[Report], Bulletin]) -> None:
    """Start a job that gathers a bulletin, and writes it as a file of this kind. A draft's name says that it is one."""
    t = host.t

    def write(report: Report) -> tuple[str, bytes]:
        bulletin = gather(lambda share: report(GATHERING_SHARE * share))
        report(GATHERING_SHARE)
        parts = [t("bulletin"), str(bulletin.forecasts[0].issued), *([] if bulletin.stamp else [t("Draft").lower()])]
        return "_".join(parts) + kind, KINDS[kind](bulletin, t)

    host.jobs.start(t("Writing the bulletin"), write, lambda file: host.download(*file))
