"""What became of each page, for the notices at the end of the reading."""

from collections import Counter, defaultdict
from enum import Enum

from ocrdex.text.document import Document
from ocrdex.text.progress import log

_SHOWN = 5


class Outcome(Enum):
    """The values are the warnings, after "3 page(s)"."""

    FUSED = "were fused"
    GOOD = "seem good enough"
    BLANK = "have no text to fuse with"
    NO_IMAGE = (
        "have no image. Put each beside its text under the same name, outside any archive. "
        "A PDF or TIFF of several pages serves only with --unit file"
    )
    NO_LANGUAGE = "are in a language that Tesseract lacks here"
    UNREADABLE = "have an image that cannot be read"
    WORSE = "were read much worse than they came. If the type is unusual, give --ocr-lang, such as frk for Fraktur"
    ANOTHER_PAGE = "have an image that shows another text. Check the images' names"


class Report:
    def __init__(self) -> None:
        self.counts = Counter[Outcome]()
        self.read = self.from_cache = 0
        self._examples = defaultdict[Outcome, list[str]](list)
        self._causes: dict[Outcome, str] = {}

    def add(self, outcome: Outcome, name: str, cause: str | None = None) -> None:
        self.counts[outcome] += 1
        if self.counts[outcome] <= _SHOWN:
            self._examples[outcome].append(name)
        if cause:
            self._causes.setdefault(outcome, cause)

    def announce(self, above: float) -> None:
        cached = f" ({self.from_cache:,} from the cache)" * bool(self.from_cache)
        good = self.counts[Outcome.GOOD]
        rest = f" {good:,} seem to have under {100 * above:g}% word errors (see --reread-above)." * bool(good)
        counts = (f"{count:,}" for count in (self.read, self.counts.total()))
        log.info("Read %s of %s page(s) again%s, and fused %s.%s", *counts, cached, self.counts[Outcome.FUSED], rest)
        for outcome in Outcome:
            if (count := self.counts[outcome]) and outcome not in (Outcome.FUSED, Outcome.GOOD):
                names = ", ".join(self._examples[outcome]) + f" and {count - _SHOWN:,} more" * (count > _SHOWN)
                cause = f" {self._causes[outcome]}" if outcome in self._causes else ""
                log.warning("%s page(s) %s. They are only corrected: %s.%s", f"{count:,}", outcome.value, names, cause)


def page_name(document: Document, number: int) -> str:
    return repr(document.id) + f" page {number + 1}" * (len(document.pages) > 1)
