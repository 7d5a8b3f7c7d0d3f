"""A corrector that is prepared once and called for each page."""

import threading
from collections.abc import Iterable, Mapping
from pathlib import Path

from ocrdex.correction.factory import open_corrector
from ocrdex.correction.options import CorrectOptions, refuse_rereading
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.data_sets import is_data_set
from ocrdex.formats.given.shapes import Given, is_iterable, is_whole, names_in
from ocrdex.formats.rows import peek
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError


class Corrector:
    """Learns from a `model`, from a sample of OCR `texts`, or from both; then `corrector(page)` corrects one text.

    It learns nothing from the pages that it corrects, so a page's result does not depend on those before it. Threads
    may share one, and take turns.
    """

    def __init__(
        self,
        texts: Given = (),
        *,
        model: str | Path | None = None,
        lang: str | None = None,
        recipe: str | None = None,
        options: CorrectOptions | None = None,
    ) -> None:
        refuse_rereading(options, "A Corrector")
        documents = as_documents(texts, "Corrector")
        if not (model or lang or any(document.contents.strip() for document in documents)):
            raise OcrdexError("A Corrector needs a model, a sample of texts or at least a language: lang='en'.")
        self._prepared = open_corrector(documents, model, lang, recipe, Settings.from_options(options))
        self._lock = threading.Lock()  # the search has one workspace and one cache

    @property
    def lang(self) -> str:
        """The ISO 639 code that was given, detected or found in the model. Of several languages, the main one."""
        return self._prepared.language.code

    def __call__(self, text: str) -> Correction:
        """The corrected text with its edits, readings and flags."""
        if not isinstance(text, str):
            raise OcrdexError(f"A Corrector is called with one string, not {type(text).__name__}. Call it for each.")
        return self._correct_all([text], in_full=True)[0]

    def _correct_all(self, texts: Iterable[str], in_full: bool = False) -> list[Correction]:
        documents = [Document(str(number), text) for number, text in enumerate(texts)]
        with self._lock:
            return list(self._prepared.correct_all(documents, readings=in_full, flags=in_full, workers=1))


def as_documents(texts: Given, caller: str) -> Iterable[Document]:
    """Strings get their numbers for ids. The result can be read more than once."""
    if isinstance(texts, str) and not is_data_set(texts):
        raise OcrdexError(f"{caller} takes a list of texts. For one text, pass [text].")
    if isinstance(texts, Path):
        raise OcrdexError(f"{caller} takes a list of texts, not a path. A model's folder goes to model=.")
    texts = names_in(texts)
    if is_whole(texts) or isinstance(texts, Mapping) or not is_iterable(texts):
        return Collection(texts)
    head, texts = peek(texts, 1)
    if head and not (head[0] is None or isinstance(head[0], str | float)):  # pandas has NaN for a missing text
        return Collection(texts)
    documents = [Document(str(number), text) for number, text in enumerate(texts)]
    for document in documents:
        if not isinstance(document.contents, str):
            raise OcrdexError(
                f"{caller} takes strings, or else records with an id and a text, and text {document.id} is "
                f'{type(document.contents).__name__}. Pass "" for a missing text.'
            )
    return documents
