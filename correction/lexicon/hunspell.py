"""The words of a user's Hunspell dictionary: its stems with their affixes. Compounding rules are not followed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from ocrdex.formats.hunspell import Affix, hunspell_paths, read_hunspell
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.codes import standard_code
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words

MOST_FORMS = 400_000  # as many as wordfreq gives; Latin or Hungarian has many millions

Flags = frozenset[str]


class Hunspell:
    def __init__(self, path: Path) -> None:
        files = read_hunspell(path)
        self.path, self._stems = hunspell_paths(path)[1], dict(files.stems)
        self.codes: list[str] = []  # the languages that its name and its LANG line may stand for
        for tag in self.path.stem, files.options.get("LANG", ""):
            with suppress(OcrdexError):
                self.codes.append(standard_code(tag))
        self._bound = frozenset(files.options.get(key, "") for key in ("NEEDAFFIX", "PSEUDOROOT", "CIRCUMFIX")) - {""}
        self._barred = frozenset(files.options.get(key, "") for key in ("FORBIDDENWORD", "ONLYINCOMPOUND")) - {""}
        self._forbidden = files.options.get("FORBIDDENWORD")
        self._by_flag: dict[tuple[bool, str], list[Affix]] = defaultdict(list)
        self._by_text: dict[tuple[bool, str], list[Affix]] = defaultdict(list)
        for affix in files.affixes:
            if not affix.flags & self._barred:
                self._by_flag[affix.is_prefix, affix.flag].append(affix)
                self._by_text[affix.is_prefix, affix.add].append(affix)
        self._second = {flag for affix in files.affixes for flag in affix.flags}

    def words(self, seen: Iterable[str], most: int = MOST_FORMS) -> list[str]:
        """All forms. If they are more than `most`: the stems, the forms among `seen`, and their stems' other forms."""
        forms = list(islice(chain.from_iterable(map(self.forms, self._stems)), most + 1))
        if len(forms) > most:
            log.info("%s has over %s forms, so those nearest to the input's words are taken.", self.path, f"{most:,}")
            spellings = sorted({form for word in seen for form in (word, word.lower(), word.capitalize())})
            stems = {word: stem for word in spellings if (stem := self.stem_of(word))}
            plain = (stem for stem, own in self._stems.items() if not own[0] & (self._bound | self._barred))
            related = chain.from_iterable(map(self.forms, dict.fromkeys(stems.values())))
            forms = [*stems, *islice(chain(plain, related), most)]
        return list(dict.fromkeys(split_words(" ".join(forms))))

    def forms(self, stem: str) -> Iterator[str]:
        """With up to one prefix and two suffixes."""
        for flags in self._stems[stem]:
            if not flags & self._barred:
                for suffixes, word in self._suffixed(stem, flags):
                    yield from filter(self._is_allowed, self._prefixed(word, flags, suffixes))

    def stem_of(self, word: str) -> str | None:
        """A stem that has this form, found by taking affixes off."""
        if not self._is_allowed(word):
            return None
        for rest in dict.fromkeys([word, *(rest for _, rest in self._stripped(word, True))]):
            once = list(self._stripped(rest, False))
            twice = (stem for affix, inner in once if affix.flag in self._second for _, stem in self._stripped(inner))
            for stem in dict.fromkeys([rest, *(stem for _, stem in once), *twice]):
                for flags in self._stems.get(stem, ()):
                    paths = () if flags & self._barred else self._suffixed(stem, flags)
                    if any(word in self._prefixed(rest, flags, suffixes) for suffixes, form in paths if form == rest):
                        return stem
        return None

    def _suffixed(self, stem: str, flags: Flags) -> Iterator[tuple[tuple[Affix, ...], str]]:
        """The stem alone, and with one suffix or two."""
        yield (), stem
        for first, word in self._applied(stem, flags, False):
            yield (first,), word
            if first.flags:
                yield from (((first, second), form) for second, form in self._applied(word, first.flags, False))

    def _prefixed(self, word: str, flags: Flags, suffixes: tuple[Affix, ...]) -> Iterator[str]:
        if not (suffixes[-1].flags if suffixes else flags) & self._bound:
            yield word
        if all(suffix.crosses for suffix in suffixes):
            for prefix, form in self._applied(word, flags.union(*(suffix.flags for suffix in suffixes)), True):
                if prefix.crosses if suffixes else not prefix.flags & self._bound:
                    yield form

    def _applied(self, word: str, flags: Flags, is_prefix: bool) -> Iterator[tuple[Affix, str]]:
        for flag in sorted(flags):
            for affix in self._by_flag.get((is_prefix, flag), ()):
                if (word.startswith if is_prefix else word.endswith)(affix.strip) and affix.condition.search(word):
                    cut = len(affix.strip)
                    yield affix, affix.add + word[cut:] if is_prefix else word[: len(word) - cut] + affix.add

    def _stripped(self, word: str, is_prefix: bool = False) -> Iterator[tuple[Affix, str]]:
        for cut in range(len(word) + 1):
            head, tail = word[:cut], word[cut:]
            for affix in self._by_text.get((is_prefix, head if is_prefix else tail), ()):
                yield affix, affix.strip + tail if is_prefix else head + affix.strip

    def _is_allowed(self, word: str) -> bool:
        return not (self._forbidden and any(self._forbidden in flags for flags in self._stems.get(word, ())))
