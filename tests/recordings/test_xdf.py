import struct

import numpy as np
import pytest

from paradigm.recordings.xdf import RecordingError, read_xdf
from tests.bench.xdf_files import Stream, write_xdf

STAMPS = 5 + np.arange(9) / 10
NUMBERS = np.arange(1, 28, dtype="i2").reshape(9, 3) * 257
WORDS = ["Hello", "", "wörld", "a", "b", "c", "d", "e", "f"]


def small_file(path, **changes):
    numbers = Stream("numbers", STAMPS, NUMBERS, rate=10, offsets=[(6.1, -0.1), (7.1, -0.1)])
    return write_xdf(path, [numbers, Stream("words", STAMPS, WORDS, **changes)], pieces=3)


def test_a_stream_with_no_footer_and_no_offsets_is_read_as_it_was_sent(tmp_path):
    xdf = read_xdf(small_file(tmp_path / "a.xdf", footer=False))
    numbers, words = xdf.streams
    assert numbers.values.tolist() == NUMBERS.tolist()
    assert words.values[:, 0].tolist() == WORDS
    assert numbers.stamps.tolist() == words.stamps.tolist() == STAMPS.tolist()
    assert (numbers.offsets.tolist(), xdf.unread) == ([-0.1, -0.1], 0)


@pytest.mark.parametrize("zeros", [0, 600])
def test_a_file_cut_at_any_byte_gives_a_right_prefix_or_a_clear_error(tmp_path, zeros):
    content, cut = small_file(tmp_path / "a.xdf").read_bytes(), tmp_path / "cut.xdf"
    counts = []
    for length in range(len(content) + 1):
        cut.write_bytes(content[:length] + bytes(zeros))
        if length < 4:
            with pytest.raises(RecordingError, match=r"cut\.xdf is"):
                read_xdf(cut)
            continue
        streams = read_xdf(cut).streams
        for stream, sent in zip(streams, (NUMBERS.tolist(), [[w] for w in WORDS]), strict=False):
            assert stream.values.tolist() == sent[: len(stream.stamps)]
            assert stream.stamps.tolist() == STAMPS[: len(stream.stamps)].tolist()
            assert set(stream.offsets) <= {-0.1}
        counts.append(sum(len(stream.stamps) for stream in streams))
    assert set(counts) == {0, 3, 6, 9, 12, 15, 18}


def test_a_chunk_that_lies_about_its_samples_is_named(tmp_path):
    path = small_file(tmp_path / "a.xdf")
    first_samples = struct.pack("<HIBB", 3, 1, 1, 3)
    path.write_bytes(path.read_bytes().replace(first_samples, first_samples[:-2] + b"\7\3", 1))
    with pytest.raises(RecordingError, match=r"a\.xdf is damaged"):
        read_xdf(path)


def test_the_sample_that_labrecorder_makes_up_is_left_out(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", [Stream("markers", [0.0, 900.0], ["", "go"])])
    assert read_xdf(path).streams[0].values.tolist() == [["go"]]
