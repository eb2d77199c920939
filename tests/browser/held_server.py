"""The `deshielo` command, with jobs that wait while the file named by HOLD exists.

A test can then cancel a job, or look at the page meanwhile, however quick the machine is.
"""

import os
import pathlib
import time

from deshielo_app.__main__ import run
from deshielo_app.pages.jobs import Job

report = Job._report


def report_and_wait(job, *progress):
    report(job, *progress)
    while pathlib.Path(os.environ["HOLD"]).exists():
        time.sleep(0.02)
        report(job, *progress)


if __name__ == "__main__":
    Job._report = report_and_wait
    run()
