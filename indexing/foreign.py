"""Indexes that Pyserini or Anserini built. They do not record their analyzer, so it is told from their terms."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from ocrdex.indexing.analysis import CONTENTS
from ocrdex.indexing.jvm import Java, calling, custom_analyzer, java, lucene
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.terms import Memo, TermKind
from ocrdex.indexing.views import View
from ocrdex.text.errors import InputError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.detect import detect_language
from ocrdex.text.progress import log

_SAMPLE_DOCUMENTS, _SAMPLE_WORDS = 100, 2000
_PRETOKENIZED = "whitespace"


class ForeignView(View):
    """Terms come from the index's own Lucene analyzer."""

    def __init__(self, language: Language, name: str, analyzer: Java) -> None:
        super().__init__(language, TermKind("stem"), CONTENTS, frozenset())
        self.name = name
        self._tokenizer = analyzer if name == _PRETOKENIZED else custom_analyzer("standard", ("lowercase", {}))
        self._terms = Memo(lambda word: _analyze(analyzer, word))
        self._words = Memo(lambda chunk: _analyze(self._tokenizer, chunk))

    @cached_property
    def with_stop_words(self) -> View:
        return self

    def words(self, text: str) -> list[str]:
        return [word for chunk in text.split() for word in self._words[chunk]]

    def content_words(self, text: str) -> list[str]:
        return [word for word in self.words(text) if self._terms[word]]

    def terms(self, words: Sequence[str], kind: TermKind) -> list[str]:
        return [term for word in words for term in self._terms[word]]

    def places(self, word: str, kind: TermKind) -> list[tuple[str, ...]]:
        return [(term,) for term in self._terms[word]]


def foreign_view(reader: Reader, language_code: str | None) -> ForeignView:
    """Chooses the analyzer whose terms, for the stored text or else for common words, the index holds most often."""
    if not reader.documents_with(CONTENTS):
        raise InputError(reader.path, "this Lucene index has no `contents` field, so it is not Pyserini's or ours.")
    texts = [reader.correction(n).document.contents[:5000] for n in range(min(_SAMPLE_DOCUMENTS, reader.documents))]
    sample = " ".join(islice(" ".join(texts).split(), _SAMPLE_WORDS))
    if language_code:
        language = get_language(language_code)
    elif sample:
        language = detect_language(texts)
    else:
        common = heapq.nlargest(300, reader.vocabulary(CONTENTS), key=lambda entry: entry[2])
        language = detect_language([" ".join(term for term, _, _ in common)])
    analyzers = _analyzers(language)
    sample = sample or _common_words(language)

    def share_held(name: str) -> float:
        terms = set(_analyze(analyzers[name], sample))
        return sum(reader.postings(CONTENTS, term) > 0 for term in terms) / max(1, len(terms))

    name = max(analyzers, key=share_held)
    if language.code == "und" and name in ("porter", "krovetz"):
        language = get_language("en")  # stems without stop words are hard to recognise
    log.info("%s is Pyserini's index. Its terms fit the %s analyzer, language %s.", reader.path, name, language.code)
    return ForeignView(language, name, analyzers[name])


def _analyzers(language: Language) -> dict[str, Java]:
    """Those that Pyserini's options can choose, the usual one first, since it wins a tie."""
    english = java("io.anserini.analysis.DefaultEnglishAnalyzer")
    analyzers = {"porter": english.newDefaultInstance()}
    by_language = java("io.anserini.analysis.AnalyzerMap")
    code = {"nb": "no"}.get(language.code, language.code)
    if code != "en" and by_language.analyzerMap.containsKey(code):
        analyzers[code] = by_language.getLanguageSpecificAnalyzer(code)
    analyzers["krovetz"] = english.newStemmingInstance("krovetz")
    analyzers["unstemmed"] = english.newNonStemmingInstance()
    analyzers[_PRETOKENIZED] = lucene("analysis.core.WhitespaceAnalyzer")()
    return analyzers


def _analyze(analyzer: Java, text: str) -> list[str]:
    with calling("Lucene's analyzer"):
        listed: str = java("io.anserini.analysis.AnalyzerUtils").analyze(analyzer, text).toString()
    return listed[1:-1].split(", ") if listed != "[]" else []  # no term holds a space


def _common_words(language: Language) -> str:
    import wordfreq

    code = language.wordfreq_code if language.wordfreq_code in wordfreq.available_languages("small") else "en"
    return " ".join(wordfreq.top_n_list(code, _SAMPLE_WORDS, "small"))
