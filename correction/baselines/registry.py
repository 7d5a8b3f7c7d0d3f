"""The recipes and their switches. Defaults are the papers' best, unless docs/papers.md says otherwise."""

import copyreg

from ocrdex.correction.baselines.switches import RecipeKind, Switch, choice, positive, toggle, whole

_SIMPLE_FEATURES = ("word", "nw", "lem", "pos", "na", "conf")
_NGRAM_FEATURES = {f"{unit}-ngrams": [f"{unit}-{n}gram" for n in (1, 2, 3)] for unit in ("nw", "lem", "pos")}
_FEATURES = (*_SIMPLE_FEATURES, *(name for names in _NGRAM_FEATURES.values() for name in names))


def _feature_sets(text: str) -> list[list[str]]:
    groups = {**_NGRAM_FEATURES, "all": [name for name in _FEATURES if name != "conf"]}
    systems = [{f for name in system.split("+") for f in groups.get(name, [name])} for system in text.split("/")]
    return [sorted(system, key=_FEATURES.index) for system in systems]


_OMNI_FONT_SWITCHES = {"c": positive(5), "beta": positive(8), "n": whole(10, 1, 100), "m": whole(1000, 1, 100_000)}

_KINDS = [
    RecipeKind(
        "segments",
        "segment channel and trigrams (Magdy and Darwish 2006)",
        "segments.Segments",
        {
            "channel": choice("m:n", "1:1"),
            "position": toggle(False),
            "smoothing": toggle(True),
            "n": whole(10, 1, 100),
            "context": toggle(True),
            "units": choice("words", "morphemes", "stems", scope="training"),
        },
    ),
    RecipeKind(
        "context-rules",
        "rule transducer and suggester (Abu Doush et al. 2018)",
        "context_rules.ContextRules",
        {
            "alignment": choice("fahta", "ordered", scope="training"),
            "context": whole(1, 0, 3),
            "fallback": choice("keep", "rule"),
            "suggester": choice("local", "none"),
            "url": Switch("", "an address with {searchTerms} in it", str, "run"),
            "timeout": positive(5, "run"),
            "rate": positive(1, "run"),
            "cache": Switch("", "the name of a file", str, "run"),
        },
    ),
    RecipeKind(
        "confusions",
        "confusion rules, splitting and bigrams (Marović et al. 2010)",
        "confusions.Confusions",
        {
            "rules": toggle(True),
            "ngrams": choice("off", "common", "distance"),
            "edits": whole(1, 1, 3),
            "split": toggle(True),
            "context": toggle(True),
            "n": whole(10, 1, 100),
            "inflect": toggle(True, "training"),
        },
    ),
    RecipeKind(
        "problem-zones",
        "error detection by support vector machines (Habash and Roth 2011)",
        "problem_zones.ProblemZones",
        {
            "features": Switch(
                "word+nw-ngrams+lem",
                f"names joined by +, and several systems by /: {', '.join([*_FEATURES, *_NGRAM_FEATURES, 'all'])}",
                _feature_sets,
                "training",
            ),
            "votes": whole(1, 1, 100),
            "tags": choice("binary", "sub-ins-del", "sub-ins", "sub", scope="training"),
            "deletions": toggle(True, "training"),
            "references": toggle(True, "training"),
            "size": whole(10_000, 10, 1_000_000, "training"),
        },
    ),
    RecipeKind(
        "omni-font",
        "correction by edit distance and trigrams, with no pairs (Magdy's thesis)",
        "omni_font.OmniFont",
        {**_OMNI_FONT_SWITCHES, "context": toggle(True), "words": choice("all", "unknown")},
        needs_pairs=False,
    ),
    RecipeKind(
        "lm-fusion",
        "fusion by trigrams, and omni-font correction (Magdy's thesis)",
        "lm_fusion.LmFusion",
        {
            "correct": choice("after", "before", "none"),
            "words": choice("unknown", "all"),
            **_OMNI_FONT_SWITCHES,
            "oracle": Switch("", "a file with the true text", str, "run"),
        },
        needs_pairs=False,
    ),
]

RECIPES = {kind.name: kind for kind in _KINDS}


def _registered(name: str) -> RecipeKind:
    return RECIPES[name]


# A kind goes to a worker process by name, since the switches' parsers do not pickle.
copyreg.pickle(RecipeKind, lambda kind: (_registered, (kind.name,)))
