"""Tries the data folder and its disk."""

from paradigm.session.doctor.examiners.examination import Examination, StateAndText

_LOW_DISK = 2_000_000_000


def examine_disk(exam: Examination) -> StateAndText:
    from paradigm.session.preflight import check_disk, free_disk
    from paradigm.store.dataset import Dataset

    dataset = Dataset(exam.data)
    dataset.check_writable()
    check_disk(dataset, 0, 0)
    free = free_disk(dataset)
    text = f"{free / 1e9:,.1f} GB are free for {exam.data.absolute()}."
    if free < _LOW_DISK:
        return "warning", f"{text} An hour of 64 channels at 1 kHz takes about 2 GB. Make room."
    return "ok", text
