"""After a stop, abandonable work is given up, and the rest of the job goes on."""

import threading
import time

import pytest

from stressmap.runtime.job import Abandoned, start_job
from stressmap.runtime.threads import usable_cores

# Only a failing test waits this long.
PATIENCE_SECONDS = 30


class Switch:
    """A progress callback that asks for a stop when told to."""

    def __init__(self):
        self.is_on = True
        self.fraction = 0.0

    def __call__(self, progress):
        self.fraction = progress.fraction
        return self.is_on

    def stop(self, job):
        """Only the thread that started the job may call this."""
        self.is_on = False
        job.advance("test", 0)
        assert job.stopping


@pytest.fixture(params=[1, 4], ids="{} threads".format)
def threads(request):
    return request.param


def square(item):
    return item * item


def test_without_a_stop_nothing_is_abandoned(threads):
    with start_job(threads) as job:
        assert job.abandonable().map(square, range(50)) == [k * k for k in range(50)]


def test_after_a_stop_no_item_starts(threads):
    started = []
    with start_job(threads, time_limit=0) as job, pytest.raises(Abandoned):
        job.abandonable().map(started.append, range(50))
    assert started == []


def test_time_is_up_while_a_coarse_clock_stands_at_the_deadline(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    with start_job(time_limit=0) as job, start_job(time_limit=0.001) as longer:
        assert job.stopping and not longer.stopping


def test_a_stop_leaves_the_items_that_have_not_started():
    switch = Switch()
    finished = []
    with start_job(threads=1, progress=switch) as job:

        def work(item):
            if item == 2:
                switch.stop(job)
            finished.append(item)

        with pytest.raises(Abandoned):
            job.abandonable().map(work, range(10))
    assert finished == [0, 1, 2]


def test_a_stop_during_the_last_item_loses_nothing():
    switch = Switch()
    with start_job(threads=1, progress=switch) as job:

        def work(item):
            if item == 2:
                switch.stop(job)
            return item

        assert job.abandonable().map(work, range(3)) == [0, 1, 2]


def test_items_under_way_on_other_threads_end_before_the_map_does():
    switch = Switch()
    owner = threading.get_ident()
    all_started = threading.Barrier(4, timeout=PATIENCE_SECONDS)
    owner_waits = threading.Event()
    finished = []
    stops = []

    def report(progress):
        # The first report is the stop. A second comes only while `map` waits for other threads.
        stops.append(progress)
        if len(stops) > 1:
            owner_waits.set()
        return switch(progress)

    with start_job(threads=4, progress=report) as job:

        def work(item):
            all_started.wait()
            if threading.get_ident() == owner:
                switch.stop(job)
            else:
                assert owner_waits.wait(PATIENCE_SECONDS)
            finished.append(item)

        with pytest.raises(Abandoned):
            job.abandonable().map(work, range(100))
        assert sorted(finished) == [0, 1, 2, 3]


def test_the_job_goes_on_afterwards(threads):
    switch = Switch()
    with start_job(threads, progress=switch) as job:
        switch.stop(job)
        with pytest.raises(Abandoned):
            job.abandonable().map(square, range(9))
        assert job.map(square, range(9)) == [k * k for k in range(9)]
        job.advance("test", 0.5)
        assert switch.fraction == 0.5
    assert switch.fraction == 1


def test_parts_keep_whether_they_may_be_abandoned(threads):
    with start_job(threads, time_limit=0) as job:
        with pytest.raises(Abandoned):
            job.abandonable().part(0.5).map(square, range(3))
        assert job.abandonable().awaited().part(0.5).map(square, range(3)) == [0, 1, 4]


def test_both_keep_the_share_of_the_progress():
    switch = Switch()
    with start_job(threads=1, progress=switch) as job:
        job.part(0.25).abandonable().advance("test", 1)
        assert switch.fraction == 0.25
        job.part(0.5).awaited().advance("test", 1)
        assert switch.fraction == 0.75


def test_an_abandoned_inner_map_abandons_the_outer_one(threads):
    with start_job(threads, time_limit=0) as job:
        with pytest.raises(Abandoned):
            job.map(lambda count: job.abandonable().map(square, range(count)), [2, 3, 4, 5])
        assert job.map(square, range(3)) == [0, 1, 4]


def test_an_inner_map_abandoned_on_another_thread_abandons_the_outer_one():
    owner = threading.get_ident()
    both_started = threading.Barrier(2, timeout=PATIENCE_SECONDS)
    with start_job(threads=2, time_limit=0) as job:

        def work(_):
            both_started.wait()
            if threading.get_ident() != owner:
                job.abandonable().map(square, range(3))

        with pytest.raises(Abandoned):
            job.map(work, range(2))
        assert job.map(square, range(3)) == [0, 1, 4]


def test_an_item_can_fall_back_when_its_inner_map_is_abandoned(threads):
    with start_job(threads, time_limit=0) as job:

        def work(item):
            try:
                return job.abandonable().map(square, range(3))
            except Abandoned:
                return item

        assert job.map(work, range(6)) == list(range(6))


def test_an_awaited_inner_map_ends_though_the_outer_one_is_abandoned():
    switch = Switch()
    results = []
    with start_job(threads=1, progress=switch) as job:
        outer_job = job.abandonable()

        def work(_):
            switch.stop(job)
            results.append(outer_job.awaited().map(square, range(3)))

        with pytest.raises(Abandoned):
            outer_job.map(work, range(5))
    assert results == [[0, 1, 4]]


def test_a_failure_on_another_thread_is_not_taken_for_a_stop():
    switch = Switch()
    owner = threading.get_ident()
    both_started = threading.Barrier(2, timeout=PATIENCE_SECONDS)
    stopped = threading.Event()
    with pytest.raises(KeyError), start_job(threads=2, progress=switch) as job:

        def work(item):
            both_started.wait()
            if threading.get_ident() == owner:
                switch.stop(job)
                stopped.set()
            else:
                assert stopped.wait(PATIENCE_SECONDS)
                raise KeyError(item)

        job.abandonable().map(work, range(10))


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        ({}, None),
    ],
)
def test_the_quota_of_a_container_limits_the_threads(files, expected, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr("stressmap.runtime.threads.CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert usable_cores() == (expected or 64)
