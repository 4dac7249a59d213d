"""Small ICC profiles, built as ICC.1:2001-04 lays them out."""

from itertools import product
from struct import pack

D50 = (0.9642, 1.0, 0.8249)


def _numbers(*values):
    return b"".join(pack(">i", round(value * 65536)) for value in values)


def _xyz(*values):
    return b"XYZ \0\0\0\0" + _numbers(*values)


def _gamma(exponent):
    return b"curv\0\0\0\0" + pack(">IHxx", 1, round(exponent * 256))


def _profile(kind, space, connection, tags):
    tags = {b"wtpt": _xyz(*D50), **tags}
    table, body = pack(">I", len(tags)), b""
    start = 132 + 12 * len(tags)
    for name, data in tags.items():
        table += name + pack(">II", start + len(body), len(data))
        body += data
    head = pack(">I4xI", start + len(body), 0x02100000) + kind + space + connection
    head = (head.ljust(36, b"\0") + b"acsp").ljust(68, b"\0") + _numbers(*D50)
    return head.ljust(128, b"\0") + table + body


def adobe_rgb():
    """The primaries under D50, and the gamma, of the Adobe RGB (1998) specification."""
    primaries = {
        b"rXYZ": _xyz(0.60974, 0.31111, 0.01947),
        b"gXYZ": _xyz(0.20528, 0.62567, 0.06087),
        b"bXYZ": _xyz(0.14919, 0.06322, 0.74457),
    }
    curves = dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), _gamma(563 / 256))
    return _profile(b"mntr", b"RGB ", b"XYZ ", primaries | curves)


def linear_grey():
    return _profile(b"mntr", b"GRAY", b"XYZ ", {b"kTRC": _gamma(1)})


def press(cyan):
    """Inks of which cyan alone prints this L*a*b*, and any other prints black."""
    lightness, a, b = cyan
    prints = {
        (0, 0, 0, 0): (255, 128, 128),
        (1, 0, 0, 0): (round(lightness * 2.55), round(a + 128), round(b + 128)),
    }
    grid = b"".join(bytes(prints.get(inks, (0, 128, 128))) for inks in product((0, 1), repeat=4))
    straight = bytes(range(256))
    table = b"mft1\0\0\0\0" + bytes((4, 3, 2, 0)) + _numbers(1, 0, 0, 0, 1, 0, 0, 0, 1)
    return _profile(
        b"prtr", b"CMYK", b"Lab ", {b"A2B0": table + 4 * straight + grid + 3 * straight}
    )
