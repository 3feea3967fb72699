"""A fork or a Ctrl-C in the middle of a compilation."""

import ctypes
import multiprocessing
import signal
import threading

import pytest
from numba.core import event
from numba.extending import overload

from stressmap.kernels import jit


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setattr(jit, "_cache_for", lambda function: None)


def kernel_whose_compilation_calls(action):
    def marker():
        pass

    @overload(marker)
    def _():
        action()
        return lambda: 1

    return jit.kernel(lambda x: x + marker())


def compile_and_run():
    assert jit.kernel(lambda x: 2 * x)(4) == 8


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_that_is_forked_while_another_thread_compiles_can_compile():
    compiling = threading.Event()
    forked = threading.Event()

    def linger():
        compiling.set()
        forked.wait(1)  # in vain, if the fork waits as it should

    thread = threading.Thread(target=kernel_whose_compilation_calls(linger), args=[1])
    thread.start()
    compiling.wait()
    child = multiprocessing.get_context("fork").Process(target=compile_and_run)
    child.start()
    forked.set()
    thread.join()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
    later = threading.Thread(target=compile_and_run, daemon=True)
    later.start()
    later.join(60)
    assert not later.is_alive()


def press_within_a_callback():
    """As LLVM's callbacks do, this one loses any exception."""
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()


def test_ctrl_c_within_a_callback_ends_the_compilation(ctrl_c):
    presses = [press_within_a_callback]
    compute = kernel_whose_compilation_calls(lambda: presses and presses.pop()())
    with pytest.raises(KeyboardInterrupt):
        compute(1)
    assert not compute.signatures
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert compute(1) == 2


def test_ctrl_c_after_the_last_pass_is_not_lost(ctrl_c):
    class Presser(event.Listener):
        def on_start(self, _):
            pass

        def on_end(self, _):
            press_within_a_callback()

    with event.install_listener("numba:compile", Presser()), pytest.raises(KeyboardInterrupt):
        jit.kernel(lambda x: x)(1)


def test_an_ignored_ctrl_c_stays_ignored(ctrl_c):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    assert kernel_whose_compilation_calls(lambda: signal.raise_signal(signal.SIGINT))(1) == 2
