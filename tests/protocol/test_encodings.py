import codecs
import os

import pytest

from paradigm.problems.errors import BadInput
from paradigm.protocol.text_files import read_text


@pytest.fixture
def read(tmp_path):
    def read(data, encoding=None, limit=10_000):
        (tmp_path / "file.txt").write_bytes(data)
        return read_text(tmp_path / "file.txt", limit, encoding)

    return read


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("text", ["word,n\n", "grün: 1\n", "颜色,字\n红色,一\n", "да 👍\n"])
def test_every_form_of_unicode_is_read_with_or_without_a_mark(read, text, codec, mark):
    assert read((mark + text).encode(codec)) == (text, codec.upper(), False)


@pytest.mark.parametrize(
    ("codec", "words"),
    [
        ("cp1252", "grün"),
        ("cp1252", "à côté;œuf;« oui »"),
        ("cp1252", "5 €;10°;µV;don’t"),
        ("cp1252", "Ärger;ÜBUNG;niño;blå;été;ação"),
        ("cp1250", "żółty;błękitny;książka"),
        ("cp1250", "červená;žlutá;modrá;řeka"),
        ("cp1254", "kırmızı;yeşil;ağaç"),
        ("mac_roman", "grün;weiß;Bär"),
        ("cp850", "grün;weiß;Bär"),
        ("cp1251", "красный;зелёный;синий"),
        ("cp1253", "κόκκινο;πράσινο;μπλε"),
        ("cp932", "赤;みどり;ボタンを押してください"),
        ("gbk", "红色;绿色;蓝色"),
    ],
)
def test_a_code_page_is_found_from_a_few_words_and_called_a_guess(read, codec, words):
    text = "word,n\n" + "".join(f"{word},1\n" for word in words.split(";"))
    decoded = read(text.encode(codec))
    assert (decoded.text, decoded.guessed) == (text, True)


def test_a_named_encoding_is_no_guess(read):
    assert read("אדום".encode("cp1255"), "cp1255") == ("אדום", "Windows-1255", False)


def test_a_byte_order_mark_outranks_a_named_encoding(read):
    assert read(codecs.BOM_UTF8 + "grün".encode(), "cp1252").text == "grün"


def test_all_line_ends_become_line_feeds(read):
    assert read(b"a\r\nb\rc\r\r\nd\n\x1a").text == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", None, "not a text file"),
        (b"a\nb\x1b[0m\n", None, r"txt:2: .*U\+001B"),
        ("grün\nweiß\n".encode() + b"B\xe4r\n", None, "txt:3: .*not valid UTF-8"),
        ("a\nb".encode("utf-16")[:-1], None, "txt:2: .*not valid UTF-16"),
        (b"a", "klingon", "no encoding is named 'klingon'"),
        (b"a", "base64", "no encoding is named 'base64'"),
        (b"a" * 10_001, None, "limit of 10,000 bytes"),
    ],
    ids=["image", "control", "mixed", "cut", "unknown", "no charset", "large"],
)
def test_what_is_not_text_is_refused_with_its_cause(read, data, encoding, message):
    with pytest.raises(BadInput, match=message):
        read(data, encoding)


def test_a_missing_file_is_named_with_the_nearest_one(tmp_path):
    (tmp_path / "Words.csv").touch()
    with pytest.raises(BadInput, match=r"word.csv: no such file. Did you mean 'Words.csv'"):
        read_text(tmp_path / "word.csv", 100)


def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(BadInput, match="a pipe"):
        read_text(tmp_path / "pipe", 100)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(BadInput, match="a folder"):
        read_text(tmp_path, 100)
