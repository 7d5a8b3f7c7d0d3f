import itertools

import pytest

from ocrdex.indexing.jvm import calling, java, lucene
from ocrdex.text.languages import get_language
from ocrdex.text.languages.detect import detect_language


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "Tbe slipstnean of a wing was made in order to deterrnine the lif at different angles"),
        ("ar", "عادر خأضهجي السعودية في سبتمبر وكتب يعد ذلك عقالات"),
        ("fa", "این کتاب را برای شما از کتابخانه آوردم و خیلی خوب است"),
        ("hr", "Vlada je jučer objavila da će se novi zakon primjenjivati od sljedeće godine"),
        ("de", "Der Bundesrat hat geftern befchloffen, dass die Grenze nicht geöffnet wird"),
        ("fr", "Le miniftre a déclaré que la féance était levée pour les députés"),
        ("ru", "Вчера в городе было очень холодно, и мы не пошли на работу"),
        ("zh", "北京大学图书馆藏有大量古籍"),
        ("ja", "図書館には古い本がたくさんあります"),
        ("und", "xqzt vvkl prrg 1234"),
        ("und", ""),
    ],
)
def test_detection(code, text):
    assert detect_language([text]).code == code


def test_detection_reads_a_bounded_sample():
    assert detect_language(itertools.repeat("this is the end of it")).code == "en"


@pytest.mark.parametrize(
    ("code", "forms", "other"),
    [
        ("en", "model Models modelling", "modal"),
        ("hr", "knjiga knjige knjigama KNJIGOM", "knjižar"),
        ("ar", "مكتبة المكتبات وَالمكتبة بالمكتبه", "كتاب"),
        ("de", "Haus Häuser Hauses", "Haut"),
        ("und", "Word WORD", "words"),
    ],
)
def test_forms_of_a_word_share_a_stem(code, forms, other):
    language = get_language(code)
    (stem,) = {language.stem(language.fold(form)) for form in forms.split()}
    assert stem != language.stem(language.fold(other))


def test_arabic_stems_are_lucenes():
    arabic = get_language("ar")
    parts = ["", "و", "ال", "وال", "بال", "لل", "ب"], ["كتب", "يد", "علم"], ["", "ة", "ات", "ون", "يها", "ية", "اتها"]
    words = ["".join(word) for word in itertools.product(*parts)]
    with calling("test"):
        analyzer = lucene("analysis.ar.ArabicAnalyzer")(lucene("analysis.CharArraySet").EMPTY_SET)
        expected = list(java("io.anserini.analysis.AnalyzerUtils").analyze(analyzer, " ".join(words)))
    assert [arabic.stem(word) for word in words] == expected


@pytest.mark.parametrize("code", ["ar", "en", "hr"])
def test_stop_words_are_folded(code):
    language = get_language(code)
    assert {language.fold(word) for word in language.stop_words} == language.stop_words != set()


@pytest.mark.parametrize(
    ("long", "short"), [("eng", "en"), ("ARA", "ar"), ("hrv", "hr"), ("ger", "de"), ("und", "und")]
)
def test_three_letter_codes_name_the_same_languages(long, short):
    assert get_language(long).code == short
    assert type(get_language(long)) is type(get_language(short))
