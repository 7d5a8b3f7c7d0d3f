import time

import pytest

from ocrdex.text.figures import is_figure, is_roman_numeral, measure_spans
from ocrdex.text.letter_spacing import letter_rows
from ocrdex.text.markup import markup_spans


@pytest.mark.parametrize(
    ("text", "markup"),
    [
        ("a <td colspan=2 nowrap>b</td>", ["<td colspan=2 nowrap>", "</td>"]),
        ("<persName>Ann</persName>", ["<persName>", "</persName>"]),
        ("a caf&eacute; b&amp;c", ["caf&eacute;", "&amp;"]),
        ("<code>a b</code> c", ["<code>", "<code>a b</code>", "</code>"]),
        ("so $x$ and $a + b$ cost $5", ["$x$", "$a + b$"]),
        (r"\section{Of rye} \label{sec:rye}", [r"\section", r"\label", r"\label{sec:rye}"]),
        ("run `make all` [here](a/b.md)", ["`make all`", "](a/b.md)"]),
        ("QUJD/" * 20 + "==) then", ["QUJD/" * 20 + "=="]),
        ("t<he old man> and <he said> or <tbe>", []),
        ("it cost $5 and the pri$oner paid $6 for hi$ bread", []),
        (r"\vhen the \vind blew \[ and then it fell \]", []),
        ("he said `good day' and `good night' to A&B; then", []),
    ],
)
def test_markup_is_found_and_noise_is_not(text, markup):
    assert [text[start:end] for start, end in sorted(markup_spans(text))] == markup


@pytest.mark.parametrize(
    "word",
    [
        "po1ice",
        "w1th",
        "0f",
        "1s",
        "1n",
        "wi11",
        "a11",
        "g00d",
        "t0",
        "8he",
        "1nd1v1dual",
        "T0TAL",
        "51mply",
        "wa3",
        "1N",
    ],
)
def test_a_misread_word_is_no_figure(word):
    assert not is_figure(word)


def test_every_roman_numeral_in_capitals_is_known():
    signs = list(
        zip(
            ["M", "CM", "D", "CD", "C", "XC", "L", "XL", "X", "IX", "V", "IV", "I"],
            (1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1),
            strict=True,
        )
    )
    for number in range(1, 4000):
        numeral, rest = "", number
        for sign, value in signs:
            count, rest = divmod(rest, value)
            numeral += sign * count
        assert is_roman_numeral(numeral) == (len(numeral) > 1)
    assert not any(map(is_roman_numeral, ["DID", "CIVIL", "mild", "Mix", "IC"]))


@pytest.mark.parametrize(
    "piece",
    [
        *[
            "<",
            "<a",
            "<a_b=c_",
            '<a_b="',
            "<code>",
            "<code_",
            "<!--",
            "<!DOCTYPE",
            "&a",
            "$",
            "$$a",
            "$a_",
            "\\[",
            "\\(",
            "\\a{",
            "\\ref{",
            "\\ref[",
            "\\begin{align}",
        ],
        *[
            "`",
            "`a",
            "```a\n",
            "](",
            '](a_"',
            "a]:_",
            "data:a/b;",
            "a_",
            "a__",
            "a_b_ab_",
            "_a_b_cd_ef",
            "_ا_ب",
            "1_",
            "a-\n",
            "_",
        ],
    ],
)
def test_hostile_text_takes_linear_time(piece):
    def seconds(repeats):
        text, started = piece.replace("_", " ") * repeats, time.process_time()
        list(markup_spans(text)), list(letter_rows(text)), list(measure_spans(text))
        return time.process_time() - started

    assert min(map(seconds, [20_000] * 2)) < 40 * seconds(2_000) + 0.1  # a hundredfold, if quadratic
