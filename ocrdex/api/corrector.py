"""A corrector that is prepared once and called for each page."""

import threading
from collections.abc import Iterable
from pathlib import Path

from ocrdex.correction.factory import open_corrector
from ocrdex.correction.options import CorrectOptions, refuse_rereading
from ocrdex.correction.settings import Settings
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
        texts: Iterable[str] = (),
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
        with self._lock:
            (correction,) = self._prepared.correct_all([Document("0", text)], readings=True, flags=True, workers=1)
        return correction


def as_documents(texts: Iterable[str], caller: str) -> list[Document]:
    if isinstance(texts, str):
        raise OcrdexError(f"{caller} takes a list of texts. For one text, pass [text].")
    if isinstance(texts, Path):
        raise OcrdexError(f"{caller} takes a list of texts, not a path. A model's folder goes to model=.")
    documents = [Document(str(number), text) for number, text in enumerate(texts)]
    for document in documents:
        if not isinstance(document.contents, str):
            raise OcrdexError(f"{caller} takes strings, and text {document.id} is {type(document.contents).__name__}.")
    return documents
