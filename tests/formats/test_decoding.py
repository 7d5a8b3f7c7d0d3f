import os
import unicodedata

import pytest

from ocrdex.formats.plain import read_lines, read_text, read_word_list
from ocrdex.text.errors import InputError, OcrdexError

ARABIC = "ذهب الولد إلى المدرسة في الصباح الباكر، وقرأ كتابا عن تاريخ الطب.\nثم عاد إلى البيت.\n"
CROATIAN = "Već je pala noć, a čamac se još nije vratio.\nĐuro čeka na obali i gleda prema pučini.\n"
FRENCH = "Le bateau est arrivé très tôt, après une nuit passée à l’ancre.\n"
WIDE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((ARABIC, encoding) for encoding in [*WIDE, "cp1256", "iso8859-6"]),
        *((CROATIAN, encoding) for encoding in [*WIDE, "cp1250", "iso8859-2"]),
        (FRENCH, "cp1252"),
        (FRENCH, "mac-roman"),
        ("On čeka brod jer je večer.\n", "cp1250"),
        ("Lui è qui, ma non è solo.\n", "cp1252"),
        ("The ship’s boat cost £5 — a “fair” price.\n", "cp1252"),
        ("Корабль вернулся в порт поздно вечером.\n", "cp1251"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_reads_as_it_does_in_utf8(save, texts, text, encoding, newline):
    path = save("a.txt", text.replace("\n", newline).encode(encoding))
    assert texts(path)["a"] == read_text(path) == text


def test_accents_are_composed_and_arabic_marks_keep_their_order(save, texts):
    doubled = "\u0631\u0651\u064e"
    assert texts(save("a.txt", unicodedata.normalize("NFD", CROATIAN) + doubled)) == {"a": CROATIAN + doubled}


def test_an_unclear_code_page_is_a_question_that_the_option_answers(save, texts):
    path = save("a.txt", b"1\nxq\xe8z\n")
    with pytest.raises(InputError, match=r"line 2: .*unclear.*--encoding"):
        texts(path)
    assert texts(path, save("b.txt", "č"), encoding="windows-1250") == {"a": "1\nxqčz\n", "b": "č"}
    with pytest.raises(OcrdexError, match="no encoding 'klingon'"):
        texts(path, encoding="klingon")


@pytest.mark.parametrize("encoding", ["shift_jis", "euc-jp"])
def test_an_encoding_that_we_cannot_tell_is_not_guessed(save, texts, encoding):
    text = "船は朝早く港を出て、夕方に島へ着いた。乗客はみな疲れていたが、天気は良かった。"
    path = save("a.txt", text.encode(encoding))
    with pytest.raises(InputError, match="--encoding"):
        texts(path)
    assert texts(path, encoding=encoding) == {"a": text}


def test_a_wide_encoding_that_is_named_does_not_spoil_other_files(save, texts):
    paths = save("a.txt", "old ship"), save("b.txt", "船 島".encode("utf-16-le"))
    assert texts(*paths, encoding="utf-16-le") == {"a": "old ship", "b": "船 島"}


def test_damaged_utf8_is_named_by_line(save):
    with pytest.raises(InputError, match="line 3: byte 0xFF"):
        read_text(save("a.txt", ARABIC.encode() + b"\xff"))


def test_a_code_page_that_shows_late_and_an_ending_that_spans_two_chunks(save):
    path = save("a.txt", b"a" * (2**20 - 1) + b"\r\n" + CROATIAN.encode("cp1250"))
    assert list(read_lines(path))[1:] == CROATIAN.splitlines()


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("windows-1250", "cp1250"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "cp1250")],
)
def test_xml_declarations_true_and_stale(save, texts, declared, encoding):
    page = f'<?xml version="1.0" encoding="{declared}"?><ocr><p><l>{CROATIAN}</l></p></ocr>'
    assert texts(save("a.xml", page.encode(encoding)))["a"].split() == CROATIAN.split()


def test_lines_come_through_a_pipe():
    read, write = os.pipe()
    os.write(write, ARABIC.encode("cp1256"))
    os.close(write)
    assert read_text(f"/dev/fd/{read}") == ARABIC
    os.close(read)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "\ufeff# names\r\n Čiovo \r\n\r\nO'Hara\r\n"),
        ("a.csv", 'My list;\nword;count\nC\u030ciovo;12\n"O\'Hara";3\n'),
        ("a.txt", "Čiovo\t12\nO'Hara 3"),
        ("a.dic", "2\nČiovo/AB\nO'Hara\n"),
    ],
)
def test_word_lists(save, name, content):
    assert read_word_list(save(name, content)) == ["Čiovo", "O'Hara"]
