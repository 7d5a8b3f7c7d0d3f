"""Transformers for PyTerrier: `Corrector`, `Indexer` and `Retriever`.

Lucene runs in a process of its own, so Terrier's Java may start before or after it, and they can share a pipeline.
"""

from collections.abc import Sequence
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from pathlib import Path
from typing import Any

import ocrdex
from ocrdex.api.lucene_process import LuceneProcess
from ocrdex.correction.options import CorrectOptions
from ocrdex.formats.extras import import_extra
from ocrdex.formats.given.shapes import Given, describe, is_path, label_of
from ocrdex.formats.given.spool import spooled_lines
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.topics import stream_topics
from ocrdex.indexing.manifest import require_index
from ocrdex.indexing.options import SearchOptions
from ocrdex.text.errors import OcrdexError

__all__ = ["Corrector", "Indexer", "Retriever"]

pt = import_extra("pyterrier", "ocrdex.pyterrier")
pd = import_extra("pandas", "ocrdex.pyterrier")
Frame = Any
_Transformer: Any = pt.Transformer
_Indexer: Any = pt.Indexer

_lucene = LuceneProcess()


class Corrector(_Transformer):  # type: ignore[misc]
    """Corrects the column `field`, before any indexer or after a retriever.

    It learns once, as `ocrdex.Corrector` does, from a `sample` of the OCR (which may be all of it), a `model` or both.
    """

    def __init__(
        self,
        sample: Given = (),
        *,
        field: str = "text",
        model: str | Path | None = None,
        lang: str | None = None,
        recipe: str | None = None,
        options: CorrectOptions | None = None,
    ) -> None:
        self.field = field
        self._corrector = ocrdex.Corrector(sample, model=model, lang=lang, recipe=recipe, options=options)

    def transform(self, inp: Frame) -> Frame:
        pt.validate.columns(inp, includes=[self.field], context=self)
        values, missing = inp[self.field].tolist(), inp[self.field].isna().tolist()
        for number, (value, is_missing) in enumerate(zip(values, missing, strict=True), 1):
            if not (is_missing or isinstance(value, str)):
                raise OcrdexError(f"Row {number}: {self.field!r} must be text, not {describe(value)}.")
        texts = list(dict.fromkeys(value for value in values if isinstance(value, str)))  # results repeat documents
        corrected = {one.document.contents: one.text for one in self._corrector._correct_all(texts)}
        return inp.assign(**{self.field: [corrected.get(value, value) for value in values]})

    def __repr__(self) -> str:
        return f"ocrdex.Corrector({self._corrector.lang})"


class Indexer(_Indexer):  # type: ignore[misc]
    """Corrects documents and indexes them in the folder `path`, with the options of `ocrdex.index`.

    `fields` hold the text, by default `text` or its like. The others become metadata.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        fields: str | Sequence[str] = (),
        model: str | Path | None = None,
        lang: str | None = None,
        repair: str | None = None,
        terms: str | Sequence[str] | None = None,
        recipe: str | None = None,
        options: CorrectOptions | None = None,
        overwrite: bool = False,
        add: bool = False,
        workers: int | None = None,
    ) -> None:
        self.path, self.fields = Path(path).absolute(), (fields,) if isinstance(fields, str) else tuple(fields)
        correcting = {"model": model, "lang": lang, "repair": repair, "recipe": recipe, "options": options}
        self._settings = {**correcting, "terms": terms, "overwrite": overwrite, "add": add, "workers": workers}

    def index(self, iter: Given) -> "Retriever":
        """Read the documents to their end, and return a retriever of the finished index."""
        if is_path(iter):
            raise OcrdexError("An Indexer takes records, such as dataset.get_corpus_iter(). ocrdex.index takes files.")
        label, reading = label_of(iter, "documents"), ReadOptions(text_fields=self.fields)
        _lucene.index(label, spooled_lines(iter, reading, label, "docno"), self.path, reading=reading, **self._settings)
        return Retriever(self.path)

    def index_inputs(self) -> list[list[str]]:
        return [["docno", *(self.fields or ["text"])]]

    def __repr__(self) -> str:
        return f"ocrdex.Indexer({self.path.name})"


class Retriever(_Transformer):  # type: ignore[misc]
    """From topics (`qid`, `query`) to their best `num_results` documents (`docno`, `score`, and `rank` from 0).

    `lang` is that of an index that Pyserini built. `pt.text.get_text(retriever)` adds the corrected texts.
    """

    def __init__(
        self,
        index: str | Path,
        *,
        num_results: int = 1000,
        options: SearchOptions | None = None,
        lang: str | None = None,
    ) -> None:
        require_index(Path(index))
        self.path, self.num_results = Path(index).absolute(), num_results
        self.options, self.lang = options or SearchOptions(), lang

    def transform(self, inp: Frame) -> Frame:
        pt.validate.query_frame(inp, ["query"], context=self)
        topics = list(stream_topics(inp[["qid", "query"]]))
        found = _lucene.run(self.path, self.lang, topics, self.num_results, self.options) if topics else []
        hits = [(row, *hit, rank) for row, ranking in enumerate(found) for rank, hit in enumerate(ranking)]
        columns = {"row": int, "docno": str, "score": float, "rank": int}
        results = pd.DataFrame(hits, columns=list(columns)).astype(columns)
        return inp.iloc[results.pop("row")].reset_index(drop=True).assign(**results)

    def fuse_rank_cutoff(self, k: int) -> "Retriever":
        """For `(retriever % k).compile()`."""
        return Retriever(self.path, num_results=min(k, self.num_results), options=self.options, lang=self.lang)

    def text_loader(self, fields: str | Sequence[str] = "*", *, verbose: bool = False) -> Any:
        """For `pt.text.get_text`. The fields are `text` and those of the metadata."""
        return _TextLoader(self, None if fields == "*" else [fields] if isinstance(fields, str) else list(fields))

    def get_parameter(self, name: str) -> Any:
        """The fields of `options`, such as `k1`, are parameters for `pt.GridSearch` too."""
        return getattr(self.options, name) if _is_option(name) else super().get_parameter(name)

    def set_parameter(self, name: str, value: Any) -> None:
        if _is_option(name):
            self.options = replace(self.options, **{name: value})
        else:
            super().set_parameter(name, value)

    def __repr__(self) -> str:
        return f"ocrdex.Retriever({self.path.name})"


class _TextLoader(_Transformer):  # type: ignore[misc]
    def __init__(self, retriever: Retriever, fields: list[str] | None) -> None:
        self.retriever, self.fields = retriever, fields

    def transform(self, inp: Frame) -> Frame:
        pt.validate.columns(inp, includes=["docno"], context=self)
        ids = list(map(str, inp["docno"]))
        distinct = list(dict.fromkeys(ids))
        loaded = _lucene.documents(self.retriever.path, self.retriever.lang, distinct) if ids else []
        stored = dict(zip(distinct, loaded, strict=True))
        others = (name for fields in loaded for name in fields if name not in inp.columns)
        names = self.fields or dict.fromkeys(["text", *others])
        return inp.assign(**{name: [stored[doc_id].get(name) for doc_id in ids] for name in names})


def _is_option(name: str) -> bool:
    return any(name == field.name for field in dataclass_fields(SearchOptions))
