"""What the classifier sees of an arc: the decoder's opinion, the evidence behind it, and the place where it stands."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table, sums_by
from ocrdex.correction.base.hashing import NO_WORD, START, extend_all, find_words, hash_words
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.candidates.token_kinds import SPACE
from ocrdex.correction.lattice.arcs import DROP, KEEP, MOST_WORDS, has_word, tokens_of
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm import look_ups as lm
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources
from ocrdex.correction.scoring.calibration import logit
from ocrdex.correction.scoring.two_pass import DecodedBatch
from ocrdex.text.languages import Language

# Stored classifiers were fitted with these, so a change needs a new name for its column.
_PHRASE, _LINE, _PARAGRAPH = 3, 14, 60  # tokens on either side
_ITSELF, _LEAST_EXPECTED, _SMOOTHING = 0.9, 1e-3, 0.5  # counts that keep the logs of ratios finite
_ABSENT = -30.0  # below every true value, for an arc with no words


def stem_hashes(words: Sequence[str], language: Language) -> Ints:
    """Apart from the hashes of words."""
    return hash_words([f"{language.stem(word)}*" for word in words])


def describe(
    decoded: DecodedBatch, chosen: Ints, generator: CandidateGenerator, raw: Table, total: int
) -> dict[str, Floats]:
    """Named columns with a row for each of the `chosen` arcs. Stored trees find their columns by these names."""
    batch, posteriors, model = decoded.batch, decoded.decoding.posteriors, generator.model
    keeps = np.flatnonzero(decoded.decoding.arcs["kind"] == KEEP)
    arcs = decoded.decoding.arcs.take(chosen)
    first, last = arcs["first"].astype(np.int64), arcs["last"].astype(np.int64)
    kept = posteriors[keeps]
    scores = (decoded.decoding.arcs["cost"] + decoded.decoding.arcs["prior"]).astype(float)
    own_scores = sum(np.where(reaches, scores[keeps][token], 0) for token, reaches in tokens_of(first, last))
    columns = {
        "posterior": logit(posteriors[chosen]),
        "first_posterior": logit(decoded.first_posteriors[chosen]),
        "kind": arcs["kind"],
        "words": arcs["size"],
        "tokens": last - first,
        "edits": arcs["edits"],
        "channel": arcs["cost"],
        "channel_by_letter": arcs["cost"] / (arcs["length"] + 1.0),
        "length": arcs["length"],
        "seen_length": batch.lengths[first],
        "last_length": batch.lengths[last - 1],
        "marks_taken": arcs["lead"] + arcs["trail"],
        "gain_alone": own_scores - scores[chosen],
        "kept": logit(kept[first]),
        "last_kept": logit(kept[last - 1]),
        "rival": logit(_best_rival(decoded)[chosen]),
        "shape": batch.shapes[first],
        "last_shape": batch.shapes[last - 1],
        "gap_before": batch.gap_kinds[first - 1],
        "gap_inside": np.where(last - first > 1, batch.gap_kinds[first], -1),
        "gap_after": batch.gap_kinds[last - 1],
        "page_noise": np.log(decoded.page_noise[first]),
        "local_noise": np.log(decoded.local_noise[first]),
    }
    for name, token in (("before", first - 1), ("after", last)):
        columns[f"kept_{name}"] = logit(kept[token])
        columns[f"shape_{name}"] = batch.shapes[token]
        columns[f"length_{name}"] = batch.lengths[token]
    # Before a text's opening lies another text, and which one depends on how the work was divided.
    columns["far_gap_before"] = np.where(batch.types[first - 1] == 0, SPACE, batch.gap_kinds[first - 2])
    columns["changes_near"] = batch.around(1 - kept, _PHRASE)[first]
    dropped = sums_by(decoded.decoding.arcs["first"], posteriors * (decoded.decoding.arcs["kind"] == DROP), len(batch))
    columns["drops_near"] = batch.around(dropped, _LINE)[first]
    columns["drops_far"] = batch.around(dropped, _PARAGRAPH)[first]

    hashes = batch.type_hashes[batch.types]
    written = raw["count"][find_words(raw, hashes)]
    columns["excess"] = np.log((np.maximum(written, 1) - _ITSELF) / (total * decoded.as_misreading + _LEAST_EXPECTED))[
        first
    ]
    columns["written"] = written[first]
    columns["word_written"] = raw["count"][find_words(raw, arcs["hashes"][:, 0].copy())]
    _, groups, repeats = np.unique(extend_all(batch.page_of, hashes), return_inverse=True, return_counts=True)
    columns["written_on_page"] = repeats[groups[first]]

    columns |= _stem_columns(decoded, chosen, generator.lexicon, raw, written[first])
    own, seen = (_word_columns(decoded, indexes, model) for indexes in (chosen, keeps[first]))
    columns |= own | {f"seen_{name}": column for name, column in seen.items()}
    columns["spelling_gain"] = seen["spelling"] - own["spelling"]
    return columns


def _stem_columns(
    decoded: DecodedBatch, chosen: Ints, lexicon: Lexicon, raw: Table, written: Floats
) -> dict[str, Floats]:
    """How often other tokens have the stem of each arc's first word, and that of its token."""
    batch, arcs, language = decoded.batch, decoded.decoding.arcs.take(chosen), lexicon.language
    token_stems = stem_hashes(batch.type_words, language)[batch.types]
    seen, pages = token_stems[arcs["first"]], batch.page_of[arcs["first"]]
    changed = arcs["kind"] != KEEP
    _, examples, inverse = np.unique(arcs["hashes"][changed, 0], return_index=True, return_inverse=True)
    texts = [text.partition(" ")[0] for text in lexicon.alphabet.decode_all(arcs["text"][changed][examples])]
    read = seen.copy()
    read[changed] = stem_hashes(texts, language)[inverse]
    on_pages, columns = np.sort(extend_all(batch.page_of, token_stems)), {}
    for name, stems in ("stem", read), ("seen_stem", seen):
        keys, is_own = extend_all(pages, stems), stems == seen
        columns[f"{name}_written"] = np.maximum(raw["count"][find_words(raw, stems)] - is_own * written, 0)
        columns[f"{name}_on_page"] = np.searchsorted(on_pages, keys, "right") - np.searchsorted(on_pages, keys) - is_own
    columns["same_stem"] = read == seen
    columns["stem_gain"] = np.log((columns["stem_written"] + _SMOOTHING) / (columns["seen_stem_written"] + _SMOOTHING))
    return columns


def _best_rival(decoded: DecodedBatch) -> Floats:
    """For each arc, the highest posterior among the other changes that start at its token."""
    firsts = decoded.decoding.arcs["first"]
    values = decoded.decoding.posteriors * (decoded.decoding.arcs["kind"] != KEEP)
    starts = np.searchsorted(firsts, np.arange(len(decoded.batch)))
    best = np.maximum.reduceat(values, starts)[firsts]
    second = np.maximum.reduceat(np.where(values == best, 0.0, values), starts)[firsts]
    return np.asarray(np.where(values == best, second, best))


def _word_columns(decoded: DecodedBatch, indexes: Ints, model: LanguageModel) -> dict[str, Floats]:
    """Frequencies of each arc's rarest word, and how well the arc fits between its neighbours on the best path."""
    arcs, sources = decoded.decoding.arcs.take(indexes), decoded.decoding.sources
    alone = mix_sources(sources, model.weights.alone)
    rows, sizes = decoded.decoding.word_rows[indexes], arcs["size"].astype(np.int64)
    each = np.minimum(
        rows[:, None] + np.minimum(np.arange(MOST_WORDS), np.maximum(sizes, 1)[:, None] - 1), len(sources) - 1
    )
    rarest = each[np.arange(len(each)), alone[each].argmin(axis=1)]
    logs = np.log(sources[rarest] + 1e-10)
    columns = {
        "frequency": np.log(alone[rarest]),
        "general": logs[:, lm.GENERAL],
        "text": logs[:, lm.TEXT],
        "domain": logs[:, lm.DOMAIN],
        "collection": logs[:, lm.COLLECTION],
        "page": logs[:, lm.PAGE_CACHE],
        "spelling": arcs["oov_costs"].sum(axis=1) / (arcs["length"] + 1.0),
    }

    path = decoded.decoding.arcs.take(decoded.decoding.path)
    reach = model.order - 1
    words = np.concatenate([[NO_WORD] * (reach - 1), [START], path["hashes"][has_word(path)], [START]])
    path_rows = np.concatenate([[0] * reach, decoded.decoding.rows_of(decoded.decoding.path), [0]])
    before = np.searchsorted(np.repeat(path["last"], path["size"]), arcs["first"], side="right")
    after = np.searchsorted(np.repeat(path["first"], path["size"]), arcs["last"]) + reach
    padded = np.column_stack([words[before[:, None] + np.arange(reach)], arcs["hashes"]])
    history = np.take_along_axis(padded, sizes[:, None] + np.arange(reach), 1)
    slots = decoded.batch.near_slots
    sides = {
        "left": (padded[:, : reach + 1], each[:, 0], slots[arcs["first"]]),
        "right": (np.column_stack([history, words[after]]), path_rows[after], slots[arcs["last"]]),
    }
    for side, (ngrams, asked, near) in sides.items():
        ngrams = ngrams.copy()
        ngrams[ngrams[:, -2] == START, :-2] = NO_WORD
        asked = np.ascontiguousarray(asked)
        contexts = model.contexts(ngrams, near, sources, asked)
        fit = model.log_probabilities(contexts, sources, asked) - np.log(alone[asked])
        columns[f"fit_{side}"] = np.where(ngrams[:, -1] == START, 0.0, fit)
        columns[f"layers_{side}"] = (contexts.parts[:, :, 0] > 0).sum(axis=1) * (ngrams[:, -1] != START)
    return {name: np.where((sizes > 0) | name.endswith("right"), column, _ABSENT) for name, column in columns.items()}
