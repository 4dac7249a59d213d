import threading
from contextlib import closing

from paradigm.session.live.disk_watch import DiskWatch
from paradigm.store.dataset import Dataset
from tests.bench.streams import wait_until


def test_a_share_that_hangs_is_named_and_so_is_its_return(tmp_path):
    dataset, faults, answers = Dataset(tmp_path), [], threading.Event()
    dataset.know_by(lambda: answers.wait(60))
    with closing(DiskWatch(dataset, faults.append, lambda: None)) as watch:
        wait_until(lambda: watch.check_answering() or faults)
        answers.set()
        wait_until(lambda: len(faults) == 2)
    assert faults[0].pause and "does not answer" in faults[0].message
    assert faults[1].over
