"""EEG with known faults, as an array and as a live stream. It shares no code with the product."""

import secrets
import threading
import time

import numpy as np

LABELS = (
    "Fp1", "Fp2", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "Pz", "P4",
    "O1", "Oz", "O2",
)  # fmt: skip
POOR = {"T7": "flat", "F4": "noisy", "P3": "humming", "O2": "saturated"}
DEAD = dict.fromkeys(LABELS, "flat")


def planted(faults=(), *, seconds=20, rate=250, labels=LABELS, mains=50, seed=1):
    """Microvolts as samples by channels: 1/f noise and alpha, with offsets, blinks and some hum."""
    random, length = np.random.default_rng(seed), round(seconds * rate)
    times, frequencies = np.arange(length) / rate, np.fft.rfftfreq(length, 1 / rate)
    spectrum = np.fft.rfft(random.normal(size=(length, len(labels))), axis=0)
    values = np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 1))[:, None], length, axis=0)
    values *= 10 / values.std(axis=0)
    values += 8 * np.sin(2 * np.pi * 10 * times[:, None] + random.uniform(0, 1, len(labels)))
    values += 3 * np.sin(2 * np.pi * mains * times)[:, None]
    blinks = 150 * np.exp(-0.5 * ((times % 4 - 2.3) / 0.07) ** 2)
    for index, label in enumerate(labels):
        channel, fault = values[:, index], dict(faults).get(label)
        channel += blinks * {"Fp": 1.0}.get(label[:2], 0.3 * label.startswith("F"))
        if fault == "flat":
            channel[:] = 0
        elif fault == "noisy":
            channel += random.normal(0, 80 * np.sqrt(rate / 250), length)
        elif fault == "humming":
            channel += 40 * np.sin(2 * np.pi * (mains + 0.02) * times + 1)
        elif fault == "saturated":
            channel[:] = np.clip(channel + 3000 * np.sin(2 * np.pi * 1.3 * times), -1500, 1500)
    return values + random.uniform(-40_000, 40_000, len(labels))


def described(labels=LABELS, unit="microvolts"):
    return [(label, "EEG", unit) for label in labels]


class Amplifier:
    """Sends `values` over LSL again and again, from a thread. They may be replaced at any time."""

    def __init__(self, values, channels=None, *, rate=250, name="TestAmp", type="EEG"):
        import pylsl

        self.values, self.name, self.sent = values, name, 0
        self.source_id = f"eeg-{secrets.token_hex(4)}"
        info = pylsl.StreamInfo(name, type, values.shape[1], rate, "float32", self.source_id)
        listing = info.desc().append_child("channels")
        for channel in described() if channels is None else channels:
            element = listing.append_child("channel")
            for tag, text in zip(("label", "type", "unit"), channel, strict=True):
                element.append_child_value(tag, text)
        self._outlet, self._closing = pylsl.StreamOutlet(info), threading.Event()
        self._thread = threading.Thread(target=self._send, args=(rate,), daemon=True)
        self._thread.start()

    def _send(self, rate):
        import pylsl

        start = pylsl.local_clock()
        while not self._closing.is_set():
            time.sleep(0.02)
            due, values = (
                np.arange(self.sent, int((pylsl.local_clock() - start) * rate)),
                self.values,
            )
            if len(due):
                chunk = values[due % len(values)].astype("f4")
                self._outlet.push_chunk(chunk, (start + due / rate).tolist())
                self.sent += len(due)

    def close(self):
        self._closing.set()
        self._thread.join()
        self._outlet = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
