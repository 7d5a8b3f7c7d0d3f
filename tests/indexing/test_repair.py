"""The corrector and the index together."""

import pytest

from ocrdex.api import search as api
from ocrdex.correction.options import CorrectOptions
from ocrdex.indexing.manifest import Manifest, read_own_manifest
from ocrdex.indexing.source import CorrectorChoice
from ocrdex.indexing.writer import delete_documents
from ocrdex.text.errors import OcrdexError


def test_additions_are_corrected_as_the_index_was(tmp_path, jsonl, noisy_texts):
    def found(query):
        return {hit.doc_id for hit in api.search(out, query, hits=400).hits}

    out, options = tmp_path / "index", CorrectOptions(keep_words=["cylindcr"], fast=True)
    first = jsonl(tmp_path / "first.jsonl", noisy_texts | {"x": "supcrsonic flutter"})
    assert api.index(first, out, lang="en", terms="stem", options=options, workers=1).repair == "expand"
    assert "x" in found("supersonic")
    api.index(jsonl(tmp_path / "more.jsonl", {"y": "supcrsonic cylindcr"}), out, add=True, workers=1)
    assert "y" in found("supersonic") and "y" not in found("cylinder")


def test_a_model_that_has_moved_is_asked_for(tmp_path, jsonl, build):
    path = build({"a": "wing"}, "correct").info.path
    delete_documents(path, [], Manifest(read_own_manifest(path).analysis, CorrectorChoice(str(tmp_path / "gone"))))
    with pytest.raises(OcrdexError, match="no longer there"):
        api.index(jsonl(tmp_path / "more.jsonl", {"b": "heat"}), path, add=True)
