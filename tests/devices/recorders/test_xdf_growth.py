import struct

from paradigm.devices.recorders.xdf_growth import XdfGrowth


def chunk(tag, content, width=1):
    length = (len(content) + 2).to_bytes(width, "little")
    return bytes([width]) + length + struct.pack("<H", tag) + content


def test_a_chunk_counts_from_the_moment_that_its_last_byte_is_there(tmp_path):
    stream = struct.pack("<I", 7)
    header = b"XDF:" + chunk(1, b"<info/>") + chunk(2, stream + b"<info><uid>u</uid></info>", 4)
    samples = header + chunk(3, stream + b"\x01\x01\x08" + struct.pack("<di", 5.0, 42), 8)
    whole = samples + chunk(5, bytes(16)) + chunk(6, stream + b"<info/>")
    path = tmp_path / "growing.xdf"
    progress = XdfGrowth(path)
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        progress.update()
        assert progress.opened == ({"u"} if size >= len(header) else set())
        assert progress.last_word == ({"u": 42} if size >= len(samples) else {})
        assert progress.reached == ({"u": 5.0} if size >= len(samples) else {})
        assert progress.closed == ({"u"} if size == len(whole) else set())
