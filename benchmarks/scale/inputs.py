"""Garbled English of any length, the model that corrects it, and the options that the scale benchmarks share."""

import argparse
import hashlib
import json
import random
from itertools import count
from pathlib import Path

import ocrdex
from benchmarks.common import cache_folder, data, pair_file, read_texts
from benchmarks.models import trained_model
from ocrdex.correction.channel.garbler import Garbler
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.formats.atomic import atomic_file
from ocrdex.formats.plain import read_lines
from ocrdex.text.languages import get_language
from ocrdex.text.passages import grouped

_DOCUMENT_CHARACTERS = 2000
_QUERIES = 100


def parser(description: str | None, words: int) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    made.add_argument("--words", type=int, default=words, help=f"of garbled text (default: {words:,})")
    made.add_argument("--model", help="a model's folder, or `none` (default: train en-bln600's, and cache it)")
    made.add_argument("--fast", action="store_true", help="pass --fast to the corrector")
    return made


def corrector_options(arguments: argparse.Namespace) -> list[str]:
    model = (
        ["--lang", "en"]
        if arguments.model == "none"
        else ["--model", arguments.model or str(trained_model("en-bln600"))]
    )
    return model + ["--fast"] * arguments.fast


def garbled(words: int) -> Path:
    """Documents of text/en in random order, with en-bln600's errors. A smaller collection is the start of a larger.

    Past the 6.9 million clean words, the paragraphs return in other company and with other errors.
    """
    path = cache_folder("scale") / f"garbled-{words}.jsonl"
    if path.exists():
        return path
    ocr, truth = (read_texts(pair_file("en-bln600", f"train.{side}")) for side in ("ocr", "truth"))
    channel = Channel.learn(((ocr[doc_id], truth[doc_id]) for doc_id in list(ocr)[:150]), get_language("en"))
    paragraphs = [line.strip() for file in sorted(data("text", "en").iterdir()) for line in read_lines(file)]
    garbler, seen = Garbler(channel), set()
    with atomic_file(path) as out:
        for lap in count():
            groups = list(grouped(filter(None, paragraphs), len, _DOCUMENT_CHARACTERS + 300 * lap))
            random.Random(lap).shuffle(groups)
            for number, group in enumerate(groups):
                text = garbler.garble("\n".join(group), f"{lap}-{number}")
                if (digest := hashlib.md5(text.encode()).digest()) not in seen:
                    seen.add(digest)
                    out.write(json.dumps({"id": f"{lap}-{number}", "contents": text}) + "\n")
                    if (words := words - len(text.split())) <= 0:
                        return path
    raise AssertionError


def digest_of(path: Path) -> str | None:
    """Of a file, or of a folder's files with their names."""
    if not path.exists():
        return None
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        with file.open("rb") as stream:
            digest.update(bytes(file.relative_to(path)) + hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def answers_of(index: Path, collection: Path) -> str:
    """A digest of the number of documents, and of the hits, scores and stored text for queries from the collection."""
    with collection.open(encoding="utf-8") as lines:
        texts = [json.loads(line)["contents"] for _, line in zip(range(_QUERIES), lines, strict=False)]
    queries = [" ".join(filter(str.isalpha, text.lower().split()[:10])) or "house" for text in texts]
    with ocrdex.Index(index) as opened:
        hits = [opened.search(query, hits=20).hits for query in queries]
        assert any(hits), f"{index} finds nothing"
        return hashlib.sha256(repr((opened.info.documents, hits)).encode()).hexdigest()
