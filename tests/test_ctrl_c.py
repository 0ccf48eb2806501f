"""The Ctrl-C guard, on the paths that the Linux main thread does not take."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from reliability._core import ctrl_c
from tests.problems import Phi, standard


@pytest.fixture(params=["darwin", "win32"])
def elsewhere(request, monkeypatch):
    def never(*arguments):
        raise AssertionError("this system would wait for ever, or has no such call")

    standard(lambda a: 1 - a).run("sorm")  # imports first, since some of them ask for the platform
    monkeypatch.setattr(sys, "platform", request.param)
    monkeypatch.setattr(signal, "sigwait", never, raising=False)


def test_off_linux_openturns_runs_on_the_calling_thread(elsewhere):
    assert ctrl_c.shielded(lambda back: threading.get_ident()) == threading.get_ident()
    study = standard(lambda a, b: 2 - 0.6 * a - 0.8 * b)
    assert study.run("subset", seed=1).pf == pytest.approx(Phi(-2), rel=0.1)
    assert study.run("sorm").estimates["breitung"] == pytest.approx(Phi(-2), rel=1e-3)


def test_off_linux_ctrl_c_in_the_limit_state_arrives_as_itself(elsewhere):
    def g(a, b):
        if a.size > 100:  # by now OpenTURNS is the caller
            signal.raise_signal(signal.SIGINT)
        return 2 - a

    with pytest.raises(KeyboardInterrupt):
        standard(g).run("subset", seed=1)


def test_the_handler_is_restored_when_overlapping_runs_leave_out_of_order():
    usual, inside, left = ctrl_c._get_handler(signal.SIGINT), threading.Barrier(3), threading.Event()
    installed = threading.Event()

    def like_openturns(first):
        """Install a handler, and on leaving put back the one that was found."""

        def work(back):
            found = ctrl_c._get_handler(signal.SIGINT)
            ctrl_c._set_handler(signal.SIGINT, int(signal.SIG_IGN))
            installed.set()
            inside.wait(30)
            assert first or left.wait(30)
            ctrl_c._set_handler(signal.SIGINT, found)

        ctrl_c.shielded(work)
        left.set()

    try:
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(like_openturns, True)]
            assert installed.wait(30)
            runs.append(pool.submit(like_openturns, False))
            inside.wait(30)
        assert [run.result() for run in runs] == [None, None]
        assert ctrl_c._get_handler(signal.SIGINT) == usual
    finally:
        ctrl_c._set_handler(signal.SIGINT, usual)
