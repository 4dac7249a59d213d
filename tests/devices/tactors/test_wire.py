from hypothesis import given
from hypothesis import strategies as st

from paradigm.devices.tactors import wire


def test_the_crc_is_ccitt_false_by_its_published_check_value():
    assert wire.frame(b"123456789") == b"\x00\x0c123456789\x29\xb1\x00"


def test_zeros_are_stuffed_as_in_the_usual_example_of_cobs():
    # 11 22 00 33 becomes 03 11 22 02 33, and the CRC lengthens the last run by two.
    assert wire.frame(bytes.fromhex("11220033"))[1:6] == bytes.fromhex("0311220433")


@given(st.binary(), st.binary(min_size=1, max_size=100), st.integers(1, 20))
def test_a_message_is_found_after_any_noise_and_in_pieces_of_any_size(noise, message, size):
    data, reader = noise + wire.frame(message), wire.FrameReader()
    found = [m for at in range(0, len(data), size) for m in reader.feed(data[at : at + size])]
    assert found[-1] == message


def test_no_frame_with_a_flipped_bit_is_accepted():
    frame = wire.levels([0.5, 0.0, 1.0])
    for bit in range(len(frame) * 8):
        damaged = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert wire.FrameReader().feed(damaged) == []
