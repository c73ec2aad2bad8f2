import threading

import pytest

from studies.io.background import Background, preparing


def test_jobs_run_in_turn_beside_the_caller():
    done, may_end = [], threading.Event()
    with Background() as background:
        background.start(lambda: done.append(may_end.wait(60)))
        done.append("caller")
        may_end.set()
        background.start(done.append, "second")
    assert done == ["caller", True, "second"]


@pytest.mark.parametrize("inline", [False, True])
def test_a_job_that_fails_stops_the_next(inline):
    done = []
    with pytest.raises(ZeroDivisionError), Background(inline=inline) as background:  # noqa: PT012
        background.start(divmod, 1, 0)
        background.start(done.append, "second")
    assert not done


def test_an_interrupted_block_lets_its_job_finish():
    done, may_end = [], threading.Event()
    with pytest.raises(KeyboardInterrupt), Background() as background:  # noqa: PT012
        background.start(lambda: done.append(may_end.wait(60)))
        threading.Timer(0.05, may_end.set).start()
        raise KeyboardInterrupt
    assert done == [True]


def test_a_step_of_preparation_that_fails_harms_nothing():
    reached = threading.Event()
    with preparing([lambda: 1 / 0, reached.set]):
        assert reached.wait(60)
