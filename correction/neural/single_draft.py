"""The draft of one OCR version, to which the model may add words of its own."""

import math
from collections.abc import Sequence
from operator import add

import numpy as np

from ocrdex.correction.base.arrays import Floats32, Ints
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.candidates.token_kinds import GAP_COSTS, NUMBER, TITLE, UPPER
from ocrdex.correction.lattice.arcs import BRIDGE, DROP, KEEP, MOST_TOKENS
from ocrdex.correction.neural.draft import Draft, cut, plain
from ocrdex.correction.neural.proposals import proposed_arcs
from ocrdex.correction.neural.sites import Reading, Site, sites_of
from ocrdex.correction.neural.vocabulary import Vocabulary
from ocrdex.correction.output.edits import EditWriter, opens_sentence
from ocrdex.correction.scoring.as_printed import AsPrinted, respell, seen_spans
from ocrdex.correction.scoring.scorer import Scored

_OVERLOOKED = math.log(0.05)  # the most that a proposal starts with: the search would have found a likelier word
_SEEMS_RIGHT = 0.02  # a doubt
_WEIGHT = 0.8  # of the costs by which a proposal is compared with the draft


class SingleDraft(Draft):
    def __init__(
        self, scored: Scored, path: Ints, generator: CandidateGenerator, writer: EditWriter, vocabulary: Vocabulary
    ) -> None:
        self.scored, self.generator, self._writer, self._vocabulary = scored, generator, writer, vocabulary
        self.batch, lattice = scored.decoded.batch, scored.lattice
        self.arcs, self.openings, self._steps = lattice.arcs, self.batch.openings.tolist(), [scored.printed.steps]
        self.sites = sites_of(self.arcs, scored.printed.probabilities, path)
        doubts = np.where(self.arcs["kind"] == KEEP, lattice.wrong[self.arcs["first"]], 1 - lattice.probabilities)
        doubts = np.maximum(doubts, 1 - scored.printed.probabilities) * ~self.batch.protected[self.arcs["first"]]
        for site in self.sites:
            site.doubt = max(float(doubts[arc]) for arc in site.readings[0].arcs)
        self._spans = np.zeros((len(self.batch), 4), np.int64)  # a token's piece, and the token: start, start, end, end
        for page, text in enumerate(self.batch.texts):
            starts, ends = self.batch.offsets(page)
            cuts = [0, *map(add, ends.tolist(), map(cut, self.batch.pages[page].gaps[1:-1])), len(text)]
            if len(starts):
                own = slice(self.openings[page] + 1, self.openings[page + 1])
                self._spans[own] = np.column_stack([cuts[:-1], starts, ends, cuts[1:]])
        self._pieces: dict[int, str] = {}
        self._firsts = self.arcs["first"].astype(np.int64)

    @property
    def printed(self) -> AsPrinted:
        """With the proposals, which have no posterior."""
        before = self.scored.printed
        probabilities = np.pad(before.probabilities, (0, len(self.arcs) - len(before.arcs)))
        return before._replace(arcs=self.arcs, probabilities=probabilities, steps=np.concatenate(self._steps))

    def piece(self, arc: int) -> str:
        if arc not in self._pieces:
            self._pieces[arc] = plain(self._written(arc))
        return self._pieces[arc]

    def may_drop(self, arc: int) -> bool:
        """To a model, a short name is as odd as a speck."""
        token = int(self.arcs["first"][arc])
        return bool(self.batch.lengths[token] < 2 or self.batch.shapes[token] not in (TITLE, UPPER))

    def _written(self, number: int) -> str:
        arc = self.arcs[number]
        first, last, kind = int(arc["first"]), int(arc["last"]), int(arc["kind"])
        if self.batch.types[first] == 0:
            return ""
        text = self.batch.texts[int(self.batch.page_of[first])]
        (opening, start), (end, closing) = self._spans[first, :2].tolist(), self._spans[last - 1, 2:].tolist()
        if kind == KEEP:
            return text[opening:closing]
        start, end = start - int(arc["lead"]), end + int(arc["trail"])
        source = text[start : self._spans[first, 2]] + text[self._spans[last - 1, 1] : end] if kind == BRIDGE else None
        (words,) = self.generator.lexicon.alphabet.decode_all(self.arcs["text"][number : number + 1])
        written = self._writer.rendered(source or text[start:end], words, opens_sentence(text, start))
        return text[opening:start] + written + text[end:closing]

    def propose(self, sites: Sequence[Site], lifts: Floats32) -> None:
        places = [(number, *span) for number, site in enumerate(sites) for span in self._open_spans(site)]
        if not (places and self._vocabulary.words):
            return
        owners, firsts, lasts = np.array(places).T
        spans = np.zeros(len(places), self.arcs.dtype)
        spans["first"], spans["last"] = firsts, lasts
        texts, which = seen_spans(self.batch, spans, self.generator.lexicon.language)
        has_capital = np.array([self.batch.type_texts[number][0].isupper() for number in self.batch.types[firsts]])
        is_first = firsts == np.array([site.first for site in sites])[owners]
        arcs, which = proposed_arcs(
            [texts[number] for number in which.tolist()],
            has_capital,
            np.array([site.doubt for site in sites])[owners] < _SEEMS_RIGHT,
            lifts[owners] * is_first[:, None],
            [self._known(first, last) for _, first, last in places],
            self._vocabulary,
            self.generator.lexicon,
            self.generator.tables,
        )
        arcs["first"], arcs["last"] = firsts[which], lasts[which]
        arcs["cost"] -= np.array([GAP_COSTS[self.batch.gap_kinds[a : b - 1]].sum() for _, a, b in places])[which]
        found = respell(self.batch, arcs, self.generator.forms)
        wanted = np.flatnonzero(found.misread > 0)  # the others would only modernise the word
        steps = found.steps[found.misread[found.steps["arc"]] > 0]
        steps["arc"] = np.searchsorted(wanted, steps["arc"]) + len(self.arcs)
        self._steps.append(steps)
        self.arcs = np.concatenate([self.arcs, found.arcs.take(wanted)])
        for arc, owner in enumerate(owners[which[wanted]].tolist(), len(self.arcs) - len(wanted)):
            sites[owner].readings.append(self._with(sites[owner].readings[0], arc))

    def _open_spans(self, site: Site) -> list[tuple[int, int]]:
        drafted = self.arcs[list(site.readings[0].arcs)]
        spans = [*zip(drafted["first"].tolist(), drafted["last"].tolist(), strict=True), (site.first, site.last)]
        return [span for span in dict.fromkeys(spans) if self._may_change(*span)]

    def _may_change(self, first: int, last: int) -> bool:
        batch = self.batch
        if last - first > 1:
            return last - first < MOST_TOKENS and not batch.undroppable[first:last].any()
        return not (batch.protected[first] or batch.shapes[first] == NUMBER)

    def _known(self, first: int, last: int) -> set[int]:
        found = self.scored.lattice.arcs
        found = found[slice(*np.searchsorted(self._firsts, [first, first + 1]))]
        return set(found["hashes"][(found["last"] == last) & (found["size"] == 1), 0].tolist())

    def _with(self, drafted: Reading, number: int) -> Reading:
        """The draft's reading, with a proposal in place of the arcs under it."""
        arc, old = self.arcs[number], self.arcs[list(drafted.arcs)]
        before, after = int((old["last"] <= arc["first"]).sum()), int((old["first"] < arc["last"]).sum())
        replaced = old[before:after]
        saved = (replaced["cost"] + replaced["prior"] * (replaced["kind"] != DROP)).sum() - arc["cost"] - arc["prior"]
        base = min(drafted.base + _WEIGHT * float(saved), _OVERLOOKED)
        return Reading((*drafted.arcs[:before], number, *drafted.arcs[after:]), base)
