"""The jobs whose results a page waits for."""

import threading
from concurrent.futures import wait

import pytest

from deshielo import InputError
from deshielo_app.pages.cache import Cache
from deshielo_app.pages.jobs import VisitorJobs, Working


def new_jobs():
    return VisitorJobs(Cache(), wake=lambda change: None, check=lambda: None, on_cancelled=lambda: None)


def finished(jobs, key, work):
    while True:
        try:
            return jobs.result("queue", key, work)
        except Working as working:
            wait([working.job.future], 60)


def test_only_the_latest_request_follows_the_running_one():
    jobs = new_jobs()
    begun = threading.Event()
    gate = threading.Event()
    ran = []

    def work_for(key):
        def work(report):
            begun.set()
            gate.wait(60)
            ran.append(key)
            return key

        return work

    for key in "abc":
        with pytest.raises(Working):
            jobs.result("queue", key, work_for(key))
        assert begun.wait(60)
    gate.set()
    assert finished(jobs, "c", work_for("c")) == "c"
    assert jobs.result("queue", "a", work_for("a")) == "a"
    assert ran == ["a", "c"]


def test_a_pages_work_reports_progress_and_faults():
    jobs = new_jobs()
    reported = threading.Event()
    gate = threading.Event()

    def work(report):
        report(0.5)
        reported.set()
        gate.wait(60)
        raise InputError("Free at least one parameter")

    with pytest.raises(Working) as working:
        jobs.result("queue", "a", work)
    assert reported.wait(60)
    assert working.value.job.share == 0.5
    gate.set()
    with pytest.raises(InputError, match="Free at least"):
        finished(jobs, "a", work)


def test_a_pages_work_ends_when_its_page_closes():
    jobs = new_jobs()
    begun = threading.Event()
    gate = threading.Event()
    reached = []

    def work(report):
        begun.set()
        gate.wait(60)
        report(0.5)
        reached.append("the end")

    with pytest.raises(Working) as working:
        jobs.result("queue", "a", work)
    assert begun.wait(60)
    jobs.close()
    gate.set()
    wait([working.value.job.future], 60)
    assert reached == []
