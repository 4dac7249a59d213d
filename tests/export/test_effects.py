"""The report's first look at an effect, against one that was planted."""

import re

import numpy as np
import pytest

from paradigm.engine.records import TrialFlag
from paradigm.store.header import EffectFacts
from tests.bench.eeg import LABELS, planted
from tests.bench.eeg_runs import FIRST_SAMPLE, write_eeg_run
from tests.bench.journals import START, trials
from tests.bench.report import Page

ONSETS = START + 2 + np.cumsum(np.random.default_rng(2).uniform(3, 3.5, 24))
SECONDS = 86
PEAK = EffectFacts(
    events=("left", "right"), window=(0.25, 0.45), baseline=(-0.2, 0), channels=("Pz", "Cz")
)


def quiet(rate):
    values = np.random.default_rng(5).normal(0, 1, (SECONDS * rate, 16))
    return values + np.linspace(-4e4, 4e4, 16), FIRST_SAMPLE + np.arange(SECONDS * rate) / rate


def with_peaks(rate):
    """A half wave of 10 µV from 250 to 450 ms at Pz, after each `left`. Its mean is 20/π µV."""
    values, times = quiet(rate)
    for onset in ONSETS[::2]:
        phase = np.clip((times - onset - 0.25) / 0.2, 0, 1)
        values[:, LABELS.index("Pz")] += 10 * np.sin(np.pi * phase)
    return values


def table(page):
    """Each condition's epochs, and its sizes by channel."""
    rows = re.findall(r"(\w+) ([\d–]+ of \d+)((?: \S+ ± \S+ (?:µV|%))+)", page["effects"])
    sizes = lambda cells: [float(n) for n in re.findall(r"(\S+) ±", cells.replace("−", "-"))]  # noqa: E731
    return {name: (epochs, sizes(cells)) for name, epochs, cells in rows}


@pytest.mark.parametrize("rate", [250, 1000])
def test_an_average_shows_the_planted_peak_at_its_time_size_and_place(tmp_path, rate):
    for run in (1, 2):
        options = {"records": trials(ONSETS), "effects": {"p3": PEAK}, "run": run}
        write_eeg_run(tmp_path, with_peaks(rate), rate=rate, **options)
    page = Page(tmp_path)
    assert table(page) == {
        "left": ("24 of 24", pytest.approx([20 / np.pi, 0], abs=0.4)),
        "right": ("24 of 24", pytest.approx([0, 0], abs=0.4)),
    }
    line = np.array(page.path("curve c0")[1:].split(), float).reshape(-1, 2)
    start, end = map(float, re.match(r"M(\S+) \d+H([\d.]+)", page.path("window")).groups())
    peak = line[line[:, 1] < np.percentile(line[:, 1], 10), 0].mean()
    assert 0.25 + 0.2 * (peak - start) / (end - start) == pytest.approx(0.35, abs=0.01)
    assert any(tag == "img" and a["src"].startswith("data:image/png") for tag, a in page.elements)


def test_a_slow_potential_keeps_its_size(tmp_path):
    values, times = quiet(250)
    for onset in ONSETS[::2]:
        values[:, LABELS.index("Pz")] -= 10 * ((times > onset + 0.5) & (times < onset + 2.5))
    effects = {"cnv": PEAK.model_copy(update={"window": (1, 2)})}
    write_eeg_run(tmp_path, values, records=trials(ONSETS), effects=effects)
    assert table(Page(tmp_path))["left"][1] == pytest.approx([-10, 0], abs=1)


def test_a_rhythm_of_half_the_size_has_lost_three_quarters_of_its_power(tmp_path):
    values, times = quiet(250)
    gain = np.ones(len(times))
    for onset in ONSETS[1::2]:
        gain[(times > onset) & (times < onset + 1.6)] = 0.5
    values[:, 6] += 20 * gain * np.sin(2 * np.pi * 10.5 * times)
    values[:, 8] += 20 * np.sin(2 * np.pi * 10.5 * times)
    mu = {"by": "side", "band": (8, 13), "window": (0.4, 1.2), "baseline": (-1, -0.4)}
    effects = {"mu": PEAK.model_copy(update=mu | {"channels": ("C3", "C4")})}
    write_eeg_run(tmp_path, values, records=trials(ONSETS), effects=effects)
    assert table(Page(tmp_path)) == {
        "left": ("12 of 12", pytest.approx([0, 0], abs=3)),
        "right": ("12 of 12", pytest.approx([-75, 0], abs=3)),
    }


def test_unusable_events_artefacts_and_bad_channels_are_left_out(tmp_path):
    values = with_peaks(250)
    values[round((ONSETS[4] + 0.3 - FIRST_SAMPLE) * 250) :][:25] += 500
    values[:, LABELS.index("Cz")] = 0
    records = [TrialFlag(1, "marked_bad"), TrialFlag(3, "late"), *trials(ONSETS)]
    write_eeg_run(tmp_path, values, records=records, effects={"p3": PEAK})
    page = Page(tmp_path)
    assert table(page)["left"] == ("10 of 11", pytest.approx([20 / np.pi], abs=0.4))
    assert "Not shown, since bad or not recorded: Cz." in page["effects"]


def test_a_protocol_that_names_no_effect_gets_the_averages_of_its_commonest_events(tmp_path):
    write_eeg_run(tmp_path, planted(seconds=SECONDS), records=trials(ONSETS))
    page = Page(tmp_path)
    assert set(table(page)) == {"left", "right"}
    assert "The protocol has no effects" in page["effects"] and "Fz Cz Pz Oz" in page["effects"]
