"""A trained model, and its folder: JSON, and NumPy arrays that load memory-mapped."""

import json
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import empty_table
from ocrdex.correction.base.ngrams import NGRAM
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import COUNT
from ocrdex.correction.lm.mixture import Weights
from ocrdex.correction.scoring.classifier import NODE, Classifier
from ocrdex.formats.atomic import atomic_folder
from ocrdex.text.errors import InputError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.spelling import FEWEST, Rule, Spelling

FORMAT_VERSION = 1
MANIFEST = "model.json"
_EXTERNAL = "external.lm"
# On disk, the classifier is called "decider" and the word classes "endings".


@dataclass(frozen=True, eq=False)
class Model:
    """What training leaves behind. Only `language`, `load` and `save` are public."""

    language: Language
    channel: Channel
    written: Mapping[str, int] = field(default_factory=dict)  # the words of the clean text, by spelling
    text: Table = field(default_factory=lambda: empty_table(NGRAM, 0))
    domain_words: Mapping[str, int] = field(default_factory=dict)  # those of the truth and the corrected OCR
    domain: Table = field(default_factory=lambda: empty_table(COUNT, 0))
    weights: Weights | None = None
    classifier: Classifier | None = None
    from_pairs: bool = False
    external: Path | None = None  # a user's ARPA or KenLM file, in place of `text`
    classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))  # of the clean text
    spelling: Spelling = field(default_factory=Spelling)

    @classmethod
    def untrained(cls, language: Language) -> "Model":
        return cls(language, Channel.untrained(language))

    @property
    def known_spelling(self) -> Spelling:
        """Its rules. What its pairs showed to be misreadings is no spelling, however regular."""
        edits = self.channel.edits.items() if self.from_pairs else ()
        shown = sorted(Rule(*edit) for edit, counts in edits if max(map(len, edit)) == 1 and sum(counts) >= FEWEST)
        return Spelling({}, tuple(shown)).overruled_by(self.spelling)

    def lexicon(self, seen: Counter[str], added: Sequence[str] = (), most: int | None = None) -> Lexicon:
        """For an input that has the words `seen`."""
        return Lexicon(self.language, self.written, seen + Counter(self.domain_words), added, most)

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        with atomic_folder(Path(path), overwrite) as folder:
            self.write(folder)

    def write(self, folder: Path) -> None:
        classifier = self.classifier
        manifest = {
            "format": "ocrdex-model",
            "version": FORMAT_VERSION,
            "language": self.language.code,
            "from_pairs": self.from_pairs,
            "external": self.external is not None,
            "spelling": self.spelling.to_json(),
            "weights": self.weights and [part.tolist() for part in self.weights],
            "decider": classifier
            and {"features": classifier.features, "roots": classifier.roots.tolist(), "bias": classifier.bias},
        }
        words = {"text": dict(sorted(self.written.items())), "domain": dict(sorted(self.domain_words.items()))}
        for name, contents in ((MANIFEST, manifest), ("channel.json", self.channel.to_json()), ("words.json", words)):
            (folder / name).write_text(json.dumps(contents), encoding="utf-8")
        np.save(folder / "text.npy", self.text)
        np.save(folder / "domain.npy", self.domain)
        np.save(folder / "endings.npy", self.classes)
        if classifier:
            np.save(folder / "decider.npy", classifier.nodes)
        if self.external:
            shutil.copyfile(self.external, folder / _EXTERNAL)

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        folder = Path(path)
        manifest = read_manifest(folder)
        try:
            language = get_language(manifest["language"])
            words, trees = _read_json(folder / "words.json"), manifest["decider"]
            classifier = None
            if trees:
                nodes = _read_array(folder / "decider.npy", NODE)
                classifier = Classifier(
                    tuple(trees["features"]), nodes, np.array(trees["roots"], np.int64), trees["bias"]
                ).checked()
            return cls(
                language,
                Channel.from_json(_read_json(folder / "channel.json"), language),
                words["text"],
                _read_array(folder / "text.npy", NGRAM),
                words["domain"],
                _read_array(folder / "domain.npy", COUNT),
                Weights(*map(np.array, manifest["weights"])) if manifest["weights"] else None,
                classifier,
                manifest["from_pairs"],
                (folder / _EXTERNAL).resolve(strict=True) if manifest["external"] else None,
                _read_array(folder / "endings.npy", COUNT),
                Spelling.from_json(manifest["spelling"]) if "spelling" in manifest else Spelling(),
            )
        except (OSError, ValueError, KeyError, TypeError, EOFError) as error:
            raise InputError(folder, f"this model is damaged ({error}). Copy it again, or train it anew.") from error


def read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.exists():
        raise InputError(folder, "no such model. Make one with `ocrdex train`, or leave out --model.")
    try:
        manifest = dict(_read_json(folder / MANIFEST))
        version = int(manifest["version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        advice = "Give the folder that `ocrdex train -o` wrote; an ARPA or KenLM file goes to `ocrdex train --lm`."
        raise InputError(folder, f"not an ocrdex model: it has no readable {MANIFEST}. {advice}") from error
    if "recipe" in manifest:
        raise InputError(folder, "this is a recipe's model, which cannot be used here. Train one without --recipe.")
    if version > FORMAT_VERSION:
        raise InputError(
            folder, f"the model has format {version} and this ocrdex reads up to {FORMAT_VERSION}. Upgrade ocrdex."
        )
    return manifest


def _read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _read_array(path: Path, dtype: np.dtype[np.void]) -> Table:
    # Copy-on-write pages are shared like read-only ones, and need no second compilation of the kernels.
    array = np.asarray(np.load(path, mmap_mode="c"))
    if array.dtype != dtype or array.ndim != 1 or not len(array):
        raise ValueError(f"{path.name} holds other data")
    return array
