"""An amplifier on another computer, in recordings with the offsets that LabRecorder would store.

The signal tells the true time, which is the presenting computer's.
"""

import numpy as np
import pytest

from paradigm.export.bids import export_dataset
from tests.bench.journals import START, read_tsv, trials
from tests.bench.xdf_files import marker_streams, ramp, recording_facts, write_recorded_run

RATE, BEGAN, MEASURED = 250, 999.0, 997.0
FAILED = (0.0, 0.0)
"""What LabRecorder 1.17 was seen to store for a query that had no answer."""


def drifting(time):
    return time * 1.00004 + 25_000


class Run:
    """`clock` gives the amplifier's clock at each true time, and `error` each offset's error."""

    def __init__(self, seconds, clock=drifting, error=lambda times: 0.0, **changes):
        self.eeg = ramp(rate=RATE, span=(BEGAN, BEGAN + seconds), hostname="amp-pc", **changes)
        self.eeg.stamps = clock(self.eeg.stamps)
        self.asked = np.arange(BEGAN + 5, BEGAN + seconds + 5, 5)
        noise = np.random.default_rng(0).normal(0, 5e-5, len(self.asked))
        offsets = self.asked - clock(self.asked) + noise + error(self.asked)
        self.eeg.offsets = list(zip(self.asked - offsets, offsets, strict=True))
        self.own_offsets = [(time, 0.0) for time in self.asked]
        self.times = np.linspace(BEGAN + 1.0011, BEGAN + seconds - 1, 60)
        self.recorder, self.others = "builtin", []
        self.facts = {
            "clock_offset": float(MEASURED - clock(np.array(MEASURED))),
            "clock_measured": MEASURED,
            "round_trip": 0.0004,
        }

    def export(self, root):
        """Whether each event has a flag. Those with none are checked to lie within a sample."""
        rig = recording_facts(self.eeg, recorder=self.recorder)
        rig = rig.model_copy(update={"streams": (rig.streams[0].model_copy(update=self.facts),)})
        records = trials(self.times)
        markers = marker_streams(records, self.own_offsets)
        write_recorded_run(root, records, *self.others, self.eeg, markers=markers, recording=rig)
        self.exported = export_dataset(root)
        rows = read_tsv(next(root.glob("sub-01/eeg/*_events.tsv")))
        rows = [row for row in rows if row["trial_type"] != "BAD_ACQ_SKIP"]
        signal = np.fromfile(next(root.rglob("*.eeg")), "<f4").astype(float)
        for row in rows:
            if row["flags"] == "n/a":
                told = START + signal[int(row["sample"])] / 1000
                assert abs(told - float(row["lsl_time"])) < 1 / RATE, row
        self.flags = {row["flags"] for row in rows} - {"n/a"}
        return np.array([row["flags"] != "n/a" for row in rows])


def test_a_drift_that_changes_over_half_an_hour_is_followed(tmp_path):
    run = Run(1800, clock=lambda t: drifting(t) + 0.012 * ((t - 1900) / 900) ** 2)
    assert not run.export(tmp_path).any()
    assert run.exported.problems == run.exported.notes == ()


def test_events_are_flagged_where_the_clock_was_slewed_and_not_elsewhere(tmp_path):
    run = Run(300, clock=lambda t: drifting(t) + np.clip(t - 1230, 0, 40) * 500e-6)
    flagged = run.export(tmp_path)
    assert run.flags == {"clock_unsure"} and not flagged[run.times < 1200].any()


@pytest.mark.parametrize(
    ("seconds", "jitter", "flags"),
    [(200, 0.002, set()), (200, 0.02, {"clock_unsure"}), (9, 0.02, {"clock_unsure"})],
)
def test_scattered_offsets_flag_events_only_if_their_line_is_unsure(
    tmp_path, seconds, jitter, flags
):
    run = Run(seconds, error=lambda times: np.random.default_rng(2).normal(0, jitter, len(times)))
    run.export(tmp_path)
    assert run.flags == flags


def test_the_offset_that_is_repeated_while_the_link_is_down_moves_nothing(tmp_path):
    run = Run(240)
    stale = run.eeg.offsets[8][1]
    run.eeg.offsets[9:42] = [(time - stale, stale) for time in run.asked[9:42]]
    assert not run.export(tmp_path).any()


@pytest.mark.parametrize("seconds", [4, 200])
def test_where_every_query_failed_our_own_offset_serves_until_it_may_have_drifted(
    tmp_path, seconds
):
    run = Run(seconds)
    run.eeg.offsets = [FAILED] * len(run.asked)
    flagged = run.export(tmp_path)
    assert not flagged[run.times < 1030].any() and flagged[run.times > 1050].all()


def test_a_recorder_beside_the_amplifier_that_cannot_measure_our_clock_does_not_pass_for_us(
    tmp_path,
):
    run = Run(20, clock=lambda time: time + 3)
    run.recorder, run.own_offsets = "remote", [FAILED] * len(run.asked)
    run.eeg.offsets = [(time + 3, 1e-5) for time in run.asked]
    assert not run.export(tmp_path).any()


def test_a_recorder_on_a_third_drifting_clock_changes_nothing(tmp_path):
    run = Run(600)
    ahead = 9000 - 3e-5 * run.asked
    run.recorder, run.own_offsets = "remote", list(zip(run.asked, ahead, strict=True))
    run.eeg.offsets = [(t, o + a) for (t, o), a in zip(run.eeg.offsets, ahead, strict=True)]
    assert not run.export(tmp_path).any()


@pytest.mark.parametrize("jump", [-20_000, -45, 45])
@pytest.mark.parametrize("dies", [1002.5, 1040])
def test_both_sides_of_a_restart_are_placed_even_before_the_first_query(tmp_path, jump, dies):
    run = Run(120, clock=lambda t: drifting(t) + jump * (t > dies), lost=(dies, dies + 30))
    flagged = run.export(tmp_path)
    assert (flagged == ((run.times >= dies) & (run.times < dies + 30))).all()
    assert run.exported.runs[0].streams[0].clock_resets == 1


def test_a_slow_link_is_named_with_what_it_can_cost(tmp_path):
    run = Run(20)
    run.facts["round_trip"] = 0.0195
    run.export(tmp_path)
    (note,) = run.exported.notes
    assert "off by up to 10 ms" in note and "A sample lasts 4 ms" in note


def test_a_computer_with_our_name_whose_clock_was_never_told_is_not_taken_for_ours(tmp_path):
    run = Run(20)
    grip = ramp("grip", type="Force", span=(1001, 1020), offsets=[FAILED] * 4)
    run.others = [grip]
    run.export(tmp_path)
    (problem,) = run.exported.problems
    assert "'grip' comes from another machine" in problem
    assert not list(tmp_path.rglob("*physio*"))


def test_of_like_streams_from_two_computers_the_rigs_is_the_eeg_in_any_letter_case(tmp_path):
    run = Run(20)
    twin = ramp(rate=RATE, span=(BEGAN, 1019), hostname="other-pc", offsets=run.own_offsets)
    twin.values[:] = 0
    run.others, run.facts["hostname"] = [twin], "AMP-PC"
    assert not run.export(tmp_path).any()
