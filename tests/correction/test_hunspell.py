import json

import pytest
from pages import PAGES

import ocrdex
from ocrdex.correction.lexicon.hunspell import Hunspell

AFF = """SET UTF-8
NEEDAFFIX !
FORBIDDENWORD *
PFX U Y 1
PFX U 0 un .
PFX R N 1
PFX R 0 re [^r]
SFX S Y 2
SFX S y ies [^aeiou]y
SFX S 0 s [^y]
SFX A Y 1
SFX A 0 able/S .
"""
DIC = "5\ndrink/UAR\ncity/S\tpo:noun\nread/!RS\nreads/*\ncafé\n"
FORMS = "drink undrink redrink drinkable undrinkable drinkables undrinkables city cities café"


def write(folder, name, aff, dic, encoding="utf-8"):
    (folder / f"{name}.aff").write_text(aff, encoding=encoding)
    (folder / f"{name}.dic").write_text(dic, encoding=encoding)
    return folder / f"{name}.dic"


def test_stems_take_their_affixes(tmp_path):
    dictionary = Hunspell(write(tmp_path, "words", AFF, DIC))
    assert sorted(dictionary.words([])) == sorted(FORMS.split())
    assert all(map(dictionary.stem_of, FORMS.split()))
    assert not any(map(dictionary.stem_of, ["redrinkable", "citys", "read", "reads", "reread", "uncity", "drinks"]))


def test_past_the_bound_the_inputs_own_forms_are_still_known(tmp_path):
    words = Hunspell(write(tmp_path, "words", AFF, DIC)).words(["Undrinkables", "citys"], most=3)
    assert sorted(words) == ["café", "city", "drink", "undrinkables"]


@pytest.mark.parametrize(
    ("head", "flag", "flags"),
    [("FLAG long", "Aa", "BbAa"), ("FLAG num", "12", "7,12"), ("AF 2\nAF X\nAF XZ", "Z", "2")],
)
def test_kinds_of_flag_and_older_encodings(tmp_path, head, flag, flags):
    aff = f"SET ISO8859-2\r\n{head}\r\nSFX {flag} Y 1\r\nSFX {flag} a ě a\r\n"
    assert Hunspell(write(tmp_path, "cs", aff, f"1\r\nžena/{flags}\r\n", "iso8859-2")).words([]) == ["žena", "ženě"]


@pytest.mark.parametrize(
    ("aff", "dic", "message"),
    [
        ("SFX A Y 1\nSFX A 0\n", "1\na\n", r"x\.aff, line 2: this is no affix rule"),
        ("SET KLINGON\n", "1\na\n", "the encoding klingon is unknown"),
        ("SET UTF-8\n", "1\ncafé\n", r"x\.dic, line 2: this is not utf-8"),
        ("AF 1\nAF A\n", "1\na/9\n", "line 2: the .aff has no AF line 9"),
        ("", "0\n", "has no words"),
    ],
)
def test_bad_files(tmp_path, aff, dic, message):
    with pytest.raises(ocrdex.OcrdexError, match=message):
        Hunspell(write(tmp_path, "x", aff, dic, "latin-1"))


def test_a_dictionary_serves_the_language_of_its_name(tmp_path, cli):
    stems = {word.strip(".,").lower() for word in PAGES["la"].split()} - {"exercitum"}
    aff = "SET UTF-8\nSFX U Y 1\nSFX U us um us\n"
    path = write(tmp_path, "la_LA", aff, "\n".join(["30", "exercitus/U", *sorted(stems)]))
    (tmp_path / "in.txt").write_text(f"{PAGES['en']} {PAGES['en']}\n{PAGES['la'].replace('exercitum', 'exercitnm')}")
    done = cli("correct", tmp_path / "in.txt", "-o", "-", "--hunspell", path)
    assert json.loads(done.stdout)["contents"].endswith(PAGES["la"])
    path.with_suffix(".aff").unlink()
    assert (
        "la_LA.aff: no such file"
        in cli("correct", tmp_path / "in.txt", "-o", "-", "--hunspell", path, fails=True).stderr
    )


def test_a_dictionary_of_an_absent_language_is_reported(tmp_path, caplog):
    ocrdex.correct_texts([PAGES["en"]], options=ocrdex.CorrectOptions(hunspell=[write(tmp_path, "de_DE", AFF, DIC)]))
    assert "de_DE.dic is not used: it is for de" in caplog.text
