"""Which documents a query's phrases and operators allow. The words that they ask for go to the plan, which ranks."""

from collections.abc import Callable

import regex

from ocrdex.indexing.analysis import ID, METADATA, modern_field
from ocrdex.indexing.folding import UNSPACED
from ocrdex.indexing.jvm import Java, lucene
from ocrdex.indexing.metadata.catalogue import Catalogue
from ocrdex.indexing.metadata_words import WORD, field_prefix
from ocrdex.indexing.phrases import Phrase, PhraseField, Place
from ocrdex.indexing.planner import HYPHENATED, QueryPlan
from ocrdex.indexing.queries import any_of, combined, constant, scored_query
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.syntax import WILDCARD, Group, Node, Words
from ocrdex.indexing.wildcards import Wildcards
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.metadata import field_key

TEXT = "text"  # as a field: the document's text and not its metadata
_WORD_FOUND = 0.1  # the score for a word that only a phrase can find; its n-grams do the ranking


class Conditions:
    """For one query. `new_plan` gives an empty plan that suits some words. Use it inside `jvm.calling`."""

    def __init__(self, reader: Reader, catalogue: Catalogue, new_plan: Callable[[str], QueryPlan]) -> None:
        self._reader, self._catalogue, self._new_plan = reader, catalogue, new_plan
        self._plan = new_plan("")
        self._view = self._plan.whole_view
        self._wildcards = Wildcards(reader, self._view)
        self._word_kind, self._word_field = self._view.exactest
        self.wanted: list[str] = []  # the text that the tree asks for, to rank by
        self.expansions: dict[str, list[str]] = {}  # likewise, the terms behind each wildcard

    def any_word(self, plan: QueryPlan) -> Java:
        """The documents that have one of the plan's words, scored by those. N-grams alone do not count."""
        whole = scored_query([clause for clause in plan.scored_clauses if clause.is_whole], self._reader)
        others = [*self.in_metadata(plan), *(constant(self.phrase(word), _WORD_FOUND) for word in plan.by_position)]
        return any_of([whole, *others]) if others else whole

    def in_metadata(self, plan: QueryPlan) -> list[Java]:
        return [constant(self._reader.any_term(METADATA, place), score) for place, score in plan.in_metadata.items()]

    def phrase(self, text: str) -> Java:
        return self._in_place(Words(text, None if self._plan.with_metadata else TEXT, True), True, wildcards=False)

    def of(self, node: Node, is_wanted: bool = True) -> Java | None:
        """None for mere punctuation. What is not wanted must be in the text as shown: a doubt excludes nothing."""
        if isinstance(node, Words):
            return self._words(node, is_wanted)
        optional = node.optional
        if node.required or not all(map(self._is_stop_word, optional)):
            optional = tuple(one for one in optional if not self._is_stop_word(one))
        required, some, excluded = (
            [query for one in nodes if (query := self.of(one, wanted)) is not None]
            for nodes, wanted in ((node.required, is_wanted), (optional, is_wanted), (node.excluded, not is_wanted))
        )
        required += [any_of(some)] if some and (node.needs_optional or not required) else []
        if not excluded and len(required) < 2:
            return required[0] if required else None
        return combined(filters=required or [lucene("search.MatchAllDocsQuery")()], without=excluded)

    def _is_stop_word(self, node: Node) -> bool:
        if isinstance(node, Group):
            return not (node.required or node.excluded) and all(map(self._is_stop_word, node.optional))
        return not (node.field or WILDCARD.search(node.text) or self._view.content_words(node.text))

    def _words(self, node: Words, is_wanted: bool) -> Java | None:
        if node.field is not None:
            keys = set(map(field_key, self._catalogue.fields))
            own = field_key(node.field) if field_key(node.field) in {ID, TEXT} - keys else None
            if own == ID:
                return self._reader.any_term(ID, [node.text])
            name = own or self._field_named(node.field)
            if not own and (name in self._catalogue.date_fields or (".." in node.text and not node.is_quoted)):
                return self._catalogue.filter([f"{name}={node.text}"])
            node = node._replace(field=own or field_prefix(name))
        if self._view.is_folded and UNSPACED.search(node.text):
            node = node._replace(text=WILDCARD.sub(_without_stars, node.text))
        patterns, plain = WILDCARD.findall(node.text), WILDCARD.sub(" ", node.text)
        words = self._view.words(plain)
        if not (patterns or words):
            return None
        if is_wanted and node.field in (None, TEXT):
            self.wanted.append(plain)
            self.expansions |= {pattern: self._wildcards.words(pattern, self._word_field) for pattern in patterns}
        if len(patterns) == 1 and not words:
            return self._wildcard(patterns[0], node.field, is_wanted)
        if is_wanted and node.field in (None, TEXT) and not node.is_quoted and (len(words), patterns) == (1, []):
            plan = self._new_plan(plain)
            plan.with_metadata = node.field is None
            plan.add_query(plain)
            return self.any_word(plan)
        return self._in_place(node, is_wanted, wildcards=True)

    def _field_named(self, name: str) -> str:
        try:
            return self._catalogue.field_named(name)
        except OcrdexError as error:
            raise OcrdexError(f"{error} If {name}: is no field, put a space after the colon.") from None

    def _wildcard(self, pattern: str, field: str | None, is_wanted: bool) -> Java:
        reader, queries = self._reader, []
        if field != TEXT:
            prefix = (field or "") + WORD
            words = self._wildcards.words(pattern, METADATA, prefix)
            queries.append(reader.any_term(METADATA, [prefix + word for word in words]))
        for own in (self._word_field, modern_field(self._word_field)) if field in (None, TEXT) else ():
            queries.append(reader.any_term(own, self._wildcards.words(pattern, own)))
            if not is_wanted:
                shown = reader.any_term(self._view.phrase_fields[0], self._stems(pattern, own, ""))
                queries[-1] = combined(filters=[queries[-1], shown])
        return any_of(queries)

    def _in_place(self, node: Words, is_wanted: bool, wildcards: bool) -> Java:
        """`node.field` is None, TEXT or the prefix of a field."""
        reader, fields = self._reader, self._view.phrase_fields
        searched: list[tuple[PhraseField, Phrase]] = []
        if node.field in (None, TEXT):
            phrase = self._phrase(node.text, self._word_field if wildcards else None, "", is_wanted)
            if sum(map(bool, phrase.places)) > 1 and not reader.has_positions(fields[0]):
                raise InputError(reader.path, "phrases need an index built with --storePositions. Drop the quotes.")
            shown = fields if is_wanted else fields[:1]
            searched += [(PhraseField(reader, field, sure_only=not is_wanted), phrase) for field in shown]
        if node.field != TEXT and reader.documents_with(METADATA):
            prefix = node.field or ""
            phrase = self._phrase(node.text, METADATA if wildcards else None, prefix + WORD, False)
            searched.append((PhraseField(reader, METADATA, prefix), phrase))
        return any_of([f.in_order(words) if node.slop is None else f.near(words, node.slop) for f, words in searched])

    def _phrase(self, text: str, wildcards_in: str | None, prefix: str, garbled: bool) -> Phrase:
        words: list[list[Place]] = []
        joined: dict[int, Place] = {}
        parts = regex.split(f"({WILDCARD.pattern})", text) if wildcards_in else [text]
        for number, part in enumerate(parts):
            if number % 2 and wildcards_in:
                words.append([self._stems(part, wildcards_in, prefix) or (part,)])  # no index has the pattern itself
                continue
            for pair in HYPHENATED.finditer(part) if self._view.is_folded else ():
                before = [*words, *self._plan.places(part[: pair.start()], False)]
                if len(places := [p for word in self._plan.places(pair[1] + pair[2], False) for p in word]) == 1:
                    joined[sum(map(len, before))] = places[0]
            words += self._plan.places(part, garbled)
        count = sum(map(len, words))
        return Phrase(words, {first: place for first, place in joined.items() if first + 1 < count})

    def _stems(self, pattern: str, field: str, prefix: str) -> Place:
        """The terms that have positions, for the words behind a wildcard."""
        terms, kind = self._wildcards.words(pattern, field, prefix), self._view.positional_kind
        if self._word_kind.shape == kind.shape and field != METADATA:
            return tuple(terms)
        return tuple(dict.fromkeys(term for view in self._view.each_language for term in view.terms(terms, kind)))


def _without_stars(pattern: regex.Match[str]) -> str:
    """In a script without spaces, a word is found anywhere in a clause as it is."""
    if not UNSPACED.search(pattern[0]):
        return str(pattern[0])
    if {"*", "?"} & set(word := str(pattern[0]).strip("*?")):
        raise OcrdexError(
            f'In {pattern[0]}, a wildcard cannot stand between characters. Write "A B"~1 with both parts.'
        )
    return word
