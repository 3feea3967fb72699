"""The free memory, the progress bar, and what a worker process remembers."""

import sys
from types import SimpleNamespace

import psutil
import pytest

import stressmap as sm
from stressmap.runtime import memory, remote
from stressmap.runtime.job import start_job
from stressmap.runtime.progress import Progress, progress_bar
from stressmap.runtime.remote import NotReceived, Parcel

MB = 10**6


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    """The empty folder of a container's limits, on a machine with 900 of 1,000 MB free."""
    machine = SimpleNamespace(total=1000 * MB, available=900 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(memory, "CGROUP", tmp_path)
    return tmp_path


def test_without_a_limit_the_machines_memory_counts(cgroup):
    assert (memory.available_bytes(), memory.limit_bytes()) == (900 * MB, 1000 * MB)


def test_a_container_of_the_older_kind_may_give_back_its_file_cache(cgroup):
    (cgroup / "memory").mkdir()
    (cgroup / "memory/memory.limit_in_bytes").write_text(f"{500 * MB}\n")
    (cgroup / "memory/memory.usage_in_bytes").write_text(f"{400 * MB}\n")
    (cgroup / "memory/memory.stat").write_text(f"rss 5\ntotal_inactive_file {30 * MB}\n")
    assert (memory.available_bytes(), memory.limit_bytes()) == (130 * MB, 500 * MB)


@pytest.mark.skipif(sys.platform != "linux", reason="psutil reads this limit on Linux")
@pytest.mark.parametrize(("used", "free"), [(200, 100), (400, 0)])
def test_a_limit_on_the_address_space_counts(cgroup, monkeypatch, used, free):
    monkeypatch.setattr(psutil.Process, "rlimit", lambda *_: (300 * MB, 300 * MB))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(vms=used * MB))
    assert (memory.available_bytes(), memory.limit_bytes()) == (free * MB, 300 * MB)


def test_a_refusal_gives_both_sizes_and_the_advice(cgroup):
    memory.require(900 * MB, "this")
    with pytest.raises(sm.TooLargeError) as caught:
        memory.require(2500 * MB, "this", "Try that.")
    assert str(caught.value) == "this needs 2.5 GB of memory, and 900 MB is free. Try that."


@pytest.mark.parametrize(("delay", "is_drawn"), [(0, True), (3600, False)])
def test_the_bar_is_drawn_on_standard_error_after_its_delay(delay, is_drawn, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # as on a terminal
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar(delay_seconds=delay) as show:
        show(Progress("distances", 0.1))
        show(Progress("scoring", 0.75))
    printed = capsys.readouterr()
    assert ("scoring" in printed.err) == ("75%" in printed.err) == is_drawn
    assert not printed.out


def test_asking_for_a_bar_does_not_stop_the_job():
    with start_job(progress=True) as job:
        job.advance("test", 0.5)
        assert not job.stopping


def test_the_error_of_a_long_library_call_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), start_job() as job:
        job.detached(lambda: 1 / 0)


def test_a_worker_remembers_what_its_latest_jobs_share_and_asks_for_the_rest(monkeypatch):
    monkeypatch.setattr(remote, "_received", {})

    def power_of(job_key, shared=None):
        return remote._call_remembering(Parcel(pow), Parcel(2), shared, job_key)

    assert isinstance(power_of("first"), NotReceived)
    assert power_of("first", Parcel(3)) == power_of("first") == 9
    for later_job in range(remote.MOST_RECEIVED):
        assert power_of("first") == 9
        assert power_of(later_job, Parcel(5)) == 25
    assert isinstance(power_of("first"), NotReceived)
