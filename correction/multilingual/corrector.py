"""Hands each block of a document to the corrector of its language."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.spelling.profile import Profile
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.progress import log


@dataclass(frozen=True)
class MultilingualCorrector(BaseCorrector):
    """A block in a language that has no corrector is left as it is."""

    splitter: Splitter
    codes: tuple[str, ...]  # of the collection's languages, the main one first
    correctors: Mapping[str, BaseCorrector]  # by code, in that order
    whole_documents: bool = False  # then each document has one language
    reported: set[str] = field(default_factory=set)  # the languages that a warning has named

    @property
    def language(self) -> Language:
        return get_language(self.codes[0])

    @property
    def task_characters(self) -> int:
        return min((one.task_characters for one in self.correctors.values()), default=super().task_characters)

    @property
    def runs_alone(self) -> bool:
        return any(one.runs_alone for one in self.correctors.values())

    @property
    def error_rates(self) -> tuple[float | None, ...]:
        return next((one.error_rates for one in self.correctors.values()), ())

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return tuple(profile for one in self.correctors.values() for profile in one.profiles)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        pieces = list(self.splitter.pieces(documents, self.whole_documents))
        by_language = defaultdict(list)
        for place, (_, block, _) in enumerate(pieces):
            by_language[block.code].append(place)
        corrected: dict[int, Correction] = {}
        for code, places in by_language.items():
            own = [pieces[place][2] for place in places]
            if code in self.correctors:
                corrected.update(zip(places, self.correctors[code].correct_group(own, readings, flags), strict=True))
            elif code not in self.reported:
                self.reported.add(code)
                log.warning("Text in %s, as in document %r, is left as it is. %s", code, own[0].id, self.advice(code))
        totals = [Spans() for _ in documents]
        for place, correction in sorted(corrected.items()):
            number, block, _ = pieces[place]
            totals[number].extend(Spans.of(correction), block.start)
        return [total.on(document) for total, document in zip(totals, documents, strict=True)]

    def advice(self, code: str) -> str:
        return f"To have it corrected, give --lang {','.join(dict.fromkeys([*self.codes, code]))}."
