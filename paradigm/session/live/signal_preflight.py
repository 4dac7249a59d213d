"""What a sitting does about the first few seconds of its EEG."""

from paradigm.devices.rig import Recording
from paradigm.engine.ports import DeviceError, Fault, FaultSource
from paradigm.problems.errors import Problem
from paradigm.session.eeg.findings import HOW_TO_ALLOW, SignalFinding
from paradigm.session.live.front_end import FrontEnd
from paradigm.session.live.news import Notice


def act_on_signal(
    finding: SignalFinding, recording: Recording, front_end: FrontEnd, *, may_refuse: bool
) -> None:
    """Tell the operator, or raise DeviceError.

    A dead signal is refused only if `may_refuse`, since a script has nobody to mend it.
    """
    if finding.mismatches:
        raise DeviceError(map(Problem, finding.mismatches))
    if finding.is_dead and recording.without_signal == "refuse":
        if may_refuse:
            raise DeviceError(f"{finding.summary} {HOW_TO_ALLOW}")
        front_end.report(Fault(FaultSource.SIGNAL, finding.summary))
    elif finding.is_dead:
        front_end.remark(finding.summary)
    elif finding.summary:
        front_end.tell(Notice(finding.summary))
    for warning in finding.warnings:
        front_end.remark(warning)
