"""`simulate`: the whole session on a virtual clock, into a dataset that says so."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from paradigm.engine.ports import Display
from paradigm.engine.records import End
from paradigm.protocol.loading import Loaded, load
from paradigm.session import headers
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from paradigm.session.saving import Progressed, Saved, check_dataset, export
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import JournalWriter
from paradigm.store.names import RunName, name_of
from paradigm.store.stimuli import StimulusCopier


def simulate(
    request: Request, refresh: float = 60.0, progressed: Progressed | None = None
) -> Saved:
    loaded = load(request.protocol, request.text)
    dry = DryRun(loaded, request.setup(loaded, refresh), request.autopilot)
    dataset, geometry = Dataset(request.data), dry.setup.geometry
    check_dataset(dataset, dry, simulated=True, resuming=False)
    names: list[RunName] = []
    with dataset.claim(request.subject, request.session) as claim:
        sitting = claim.reserve_sitting(loaded.protocol.task)
        header = headers.sitting_header(
            dry,
            Display(geometry.width, geometry.height, refresh, synced=True),
            0.0,
            sitting=sitting.sitting,
            simulated=True,
            autopilot=True,
            participant=request.participant,
        )
        with _journal(dataset, header, loaded) as between:
            for section in dry.sections:
                if section.run is None:
                    for record in section.records:
                        between.send(record)
                    continue
                names.append(name := claim.reserve_run(section.run.task))
                own = headers.run_header(header, dry, section.run, name)
                with _journal(dataset, own, loaded) as journal:
                    for record in section.records:
                        journal.send(record)
            between.send(End(dry.sections[-1].began + dry.sections[-1].seconds, "complete", 0))
    return export(
        request.data, progressed, runs=names, subject=request.subject, session=request.session
    )


@contextmanager
def _journal(dataset: Dataset, header: Header, loaded: Loaded) -> Iterator[StimulusCopier]:
    with (
        JournalWriter(dataset.journal(name_of(header)), header, sync=False) as journal,
        closing(StimulusCopier(dataset, journal, loaded.labels)) as copier,
    ):
        yield copier
