"""Search that finds what the OCR got wrong.

The names here are the public API; everything else may change. Each loads on first use, so importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_MODULES = {
    "api.correction": ["correct", "correct_texts", "detect"],
    "api.corrector": ["Corrector"],
    "api.degrade": ["degrade"],
    "api.demo": ["demo"],
    "api.evaluation": ["Evaluation", "evaluate"],
    "api.experiments": ["Experiment", "experiment"],
    "api.formats": ["convert"],
    "api.frames": ["to_frame"],
    "api.fusion": ["fuse"],
    "api.passages": ["passages"],
    "api.profiling": ["Profile", "profile"],
    "api.publishing": ["publish"],
    "api.scoring": ["Score", "score"],
    "api.search": ["Hit", "Index", "Results", "SearchOptions", "delete", "export", "index", "search", "search_topics"],
    "api.serve": ["serve"],
    "api.topics": ["make_topics"],
    "api.training": ["train"],
    "correction.options": ["CorrectOptions"],
    "formats.options": ["ReadOptions"],
    "formats.topics": ["Topic"],
    "formats.typeset": ["Typesetting"],
    "text.edits": ["Correction", "Edit"],
    "text.errors": ["InputError", "OcrdexError"],
}
__all__ = [
    "CorrectOptions", "Correction", "Corrector", "Edit", "Evaluation", "Experiment", "Hit", "Index", "InputError",
    "OcrdexError", "Profile", "ReadOptions", "Results", "Score", "SearchOptions", "Topic", "Typesetting", "convert",
    "correct", "correct_texts", "degrade", "delete", "demo", "detect", "evaluate", "experiment", "export", "fuse",
    "index", "make_topics", "passages", "profile", "publish", "score", "search", "search_topics", "serve", "to_frame",
    "train",
]  # fmt: skip

if TYPE_CHECKING:
    from ocrdex.api.correction import correct, correct_texts, detect
    from ocrdex.api.corrector import Corrector
    from ocrdex.api.degrade import degrade
    from ocrdex.api.demo import demo
    from ocrdex.api.evaluation import Evaluation, evaluate
    from ocrdex.api.experiments import Experiment, experiment
    from ocrdex.api.formats import convert
    from ocrdex.api.frames import to_frame
    from ocrdex.api.fusion import fuse
    from ocrdex.api.passages import passages
    from ocrdex.api.profiling import Profile, profile
    from ocrdex.api.publishing import publish
    from ocrdex.api.scoring import Score, score
    from ocrdex.api.search import Hit, Index, Results, SearchOptions, delete, export, index, search, search_topics
    from ocrdex.api.serve import serve
    from ocrdex.api.topics import make_topics
    from ocrdex.api.training import train
    from ocrdex.correction.options import CorrectOptions
    from ocrdex.formats.options import ReadOptions
    from ocrdex.formats.topics import Topic
    from ocrdex.formats.typeset import Typesetting
    from ocrdex.text.edits import Correction, Edit
    from ocrdex.text.errors import InputError, OcrdexError
else:

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"ocrdex.{module}"), name))
        raise AttributeError(f"module 'ocrdex' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
