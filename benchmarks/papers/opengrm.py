"""An independent language model: OpenGrm NGram counts and estimates it, and KenLM scores with it."""

import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import cache_folder
from ocrdex.correction.baselines.parts.corpus import BEGIN, END, Corpus
from ocrdex.correction.baselines.parts.word_models import UNKNOWN_SCORE
from ocrdex.correction.lm.kenlm_model import load_kenlm


def estimate(corpus: Corpus, name: str, method: str, *options: str) -> Path:
    """An ARPA file of trigrams, by one of ngrammake's methods. `name` stands for the corpus in the cache."""
    folder = cache_folder("papers", "opengrm", name)

    def run(output: str, *command: str) -> None:
        if not (folder / output).exists():
            subprocess.run([*command, "partial"], cwd=folder, check=True)
            (folder / "partial").rename(folder / output)

    words = np.array(corpus.vocabulary, object)[corpus.stream[corpus.stream != BEGIN]]
    (folder / "text").write_text(" ".join(words).replace(f" {corpus.vocabulary[END]}", "\n"), encoding="utf-8")
    run("symbols", "ngramsymbols", "--OOV_symbol=<unk>", "text")
    run("far", "farcompilestrings", "--fst_type=compact", "--symbols=symbols", "--keep_symbols", "text")
    run("counts", "ngramcount", "--order=3", "far")
    run(method, "ngrammake", f"--method={method}", *options, "counts")
    run(f"{method}.arpa", "ngramprint", "--ARPA", method)
    return folder / f"{method}.arpa"


class ArpaModel:
    """For the recipes' decoder, with their score for an unknown word and their empty first context."""

    def __init__(self, path: Path) -> None:
        import kenlm

        self._model, self._new_state = load_kenlm(path), kenlm.State

    def start(self) -> Any:
        state = self._new_state()
        self._model.NullContextWrite(state)
        return state

    def advance(self, state: Any, word: str) -> tuple[float, Any]:
        after = self._new_state()
        score = self._model.BaseFullScore(state, word, after)
        return UNKNOWN_SCORE if score.oov else score.log_prob * math.log(10), after
