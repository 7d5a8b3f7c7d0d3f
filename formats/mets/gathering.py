"""`--unit article`: finding each METS file and its pages in the walk, in whatever order they come.

Files wait unread until their issue is complete, so only one issue at a time is in memory.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate
from pathlib import Path, PurePath, PurePosixPath

from ocrdex.formats.items import Item, Parsed, Part
from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.mets.anchors import Anchors
from ocrdex.formats.mets.articles import Issue, PageFile, some_of
from ocrdex.formats.mets.locating import Locator
from ocrdex.formats.mets.structure import ListedPage, Structure
from ocrdex.formats.mets.tree import Listed, Mets, is_mets
from ocrdex.formats.ocr.alto import Alto
from ocrdex.formats.page_images import PageImages
from ocrdex.formats.source import Source
from ocrdex.formats.walk import File, Walker
from ocrdex.text.document import Page
from ocrdex.text.errors import InputError

ISSUE_BYTES = 256 * MEGABYTE  # of the OCR files of one METS, whose words are all in memory at once

_Read = Callable[[Iterable[File | InputError]], Iterable[Item]]


class _Plan:
    """A METS file's structure, and where its files are."""

    def __init__(self, file: File, locator: Locator) -> None:
        self.structure = Structure(Mets(file.source))
        self.places = locator.places(self.structure.mets.files, file.location, file.listing)
        self.texts: dict[PurePath, tuple[ListedPage, Listed]] = {}
        self.missing: list[ListedPage] = []
        self.pointed_to: dict[Listed, set[str]] = {}
        for area in (area for division in self.structure.divisions for area in division.areas if area.begin):
            self.pointed_to.setdefault(area.file, set()).update((area.begin, area.end))
        for page in self.structure.pages:
            # Another version of a page will do, unless the articles point into this one.
            usable = page.texts[:1] if page.texts and page.texts[0] in self.pointed_to else page.texts
            if listed := next((one for one in usable if one in self.places), None):
                self.texts.setdefault(self.places[listed], (page, listed))
            else:
                self.missing.append(page)

    def companions(self) -> set[PurePath]:
        """The other forms of the pages that have text, and of the whole issue."""
        spared = {listed for page in self.missing for listed in page.files}
        return {place for listed, place in self.places.items() if self.texts and listed not in spared} - {*self.texts}


@dataclass(eq=False)
class _Waiting:
    file: File
    wanted: set[PurePath]
    arrived: dict[PurePath, File] = field(default_factory=dict)


class Gathering:
    """`read` gives the items of files, each file whole."""

    def __init__(self, read: _Read, images: PageImages, on_error: Callable[[InputError], None]) -> None:
        self._read, self._images, self._on_error = read, images, on_error
        self._locator = Locator()
        self._held: dict[PurePath, File] = {}  # that no METS has listed yet
        self._deferred: dict[PurePath, File] = {}
        self._waiting: dict[_Waiting, None] = {}
        self._wanted: dict[PurePath, _Waiting] = {}
        self._companions: set[PurePath] = set()  # that are still to come
        self._claimed: set[int] = set()  # the hashes of the pages' places, which take less room than they do
        self._named: set[PurePath] = set()
        self._archive_around = lru_cache(64)(_archive_around)

    def items(self, files: Iterable[File | InputError]) -> Iterator[Item]:
        """An issue starts with an item that has no document, and whose parts are the METS and the pages' files."""
        self._named = {Path(os.path.abspath(path)) for path in files.inputs} if isinstance(files, Walker) else set()
        archive: PurePath | None = None
        for file in files:
            if isinstance(file, InputError):
                self._on_error(file)
                continue
            previous, archive = archive, None if file.source.path else self._archive_around(file.location.parent)
            if previous and previous != archive:  # so that it can be closed
                yield from self._settle(previous)
            yield from self._add_mets(file) if is_mets(file.head) else self._add(replace(file, head=b""))
        yield from self._settle(None)

    def _add(self, file: File) -> Iterator[Item]:
        if waiting := self._wanted.pop(file.location, None):
            waiting.arrived[file.location] = file
            if len(waiting.arrived) == len(waiting.wanted):
                yield from self._issue(waiting)
        elif file.location in self._companions or self._images.is_claimed(file):
            self._companions.discard(file.location)
            problem = "another form of a page or an issue that has text; it and any like it are not documents."
            file.source.warn(problem, once_for_all_files=problem)
            yield _without_document(file)
        else:
            self._held[file.location] = file

    def _add_mets(self, file: File, may_defer: bool = True) -> Iterator[Item]:
        """One that marks no articles is put off, since a package may have another that does."""
        file = replace(file, head=b"")
        try:
            plan = _Plan(file, self._locator)
        except InputError as error:
            self._on_error(error)
            return
        has_articles = any(division.is_article for division in plan.structure.divisions)
        if may_defer and not has_articles:
            self._deferred[file.location] = file
            return
        self._companions |= (companions := plan.companions())
        yield from self._release(sorted(companions))
        if any(hash(place) in self._claimed for place in plan.texts):
            problem = "its pages belong to another METS file, so it and any like it give no documents."
            file.source.warn(problem, once_for_all_files=None if has_articles else problem)
            yield _without_document(file)
            return
        waiting = _Waiting(file, set(plan.texts))
        self._claimed.update(map(hash, plan.texts))
        self._waiting[waiting] = None
        self._wanted |= dict.fromkeys(plan.texts, waiting)
        yield from self._release(plan.texts) if plan.texts else self._issue(waiting)

    def _release(self, places: Iterable[PurePath]) -> Iterator[Item]:
        for place in places:
            if held := self._held.pop(place, None):
                yield from self._add(held)

    def _settle(self, archive: PurePath | None) -> Iterator[Item]:
        """No more files will come, from an archive or at all."""

        def is_concerned(file: File) -> bool:
            return archive is None or (file.source.path is None and file.location.is_relative_to(archive))

        for file in list(filter(is_concerned, self._deferred.values())):
            yield from self._add_mets(self._deferred.pop(file.location), may_defer=False)
        waiting = [one for one in self._waiting if is_concerned(one.file)]
        _fetch_pages([one for one in waiting if one.file.location in self._named and one.file.source.path])
        for one in waiting:
            yield from self._issue(one)
        for file in [file for file in self._held.values() if is_concerned(file)]:
            del self._held[file.location]
            for item in self._items_of(file):
                if item.document and item.parts[0].parsed.whole:
                    problem = "no METS file gives it as the text of a page, so it is one document, as is any like it."
                    file.source.warn(problem, once_for_all_files=problem)
                yield item

    def _items_of(self, file: File) -> Iterable[Item]:
        try:
            head = file.source.head()
        except InputError as error:
            return self._read([error])
        return self._read([replace(file, head=head)])

    def _issue(self, waiting: _Waiting) -> Iterator[Item]:
        del self._waiting[waiting]
        file, pages = waiting.file, []
        try:
            plan = _Plan(file, self._locator)  # again, since many may have been waiting
            if any(total > ISSUE_BYTES for total in accumulate(_unpacked_sizes(waiting.arrived.values()))):
                raise file.source.error(
                    f"its pages are over the limit of {ISSUE_BYTES // MEGABYTE} MB for one issue. Use --unit page."
                )
        except InputError as error:
            self._on_error(error)
            return
        self._name_missing(file, plan, waiting)
        images = _images_of(plan) if file.source.path else {}
        for place, (page, listed) in plan.texts.items():
            for item in self._items_of(waiting.arrived[place]) if place in waiting.arrived else ():
                if item.document and (parsed := item.parts[0].parsed).whole:
                    pages.append(_page_file(page, listed, parsed, images.get(page), plan.pointed_to.get(listed, set())))
                else:
                    file.source.warn(f"{listed.address} holds no OCR, so page {page.number} has no text.")
                    yield item
        try:
            issue = Issue(file, plan.structure, pages) if pages else None
        except InputError as error:
            self._on_error(error)
            return
        yield Item(None, (Part(Parsed(file, "metadata")), *(Part(page.parsed) for page in pages)))
        yield from issue.items() if issue else ()

    def _name_missing(self, file: File, plan: _Plan, waiting: _Waiting) -> None:
        absent = [f"{page.number} ({page.texts[0].address})" for page in plan.missing if page.texts]
        outside = [
            f"{page.number} ({place})" for place, (page, _) in plan.texts.items() if place not in waiting.arrived
        ]
        for pages, problem in (
            (absent, "is missing. Put it where the METS says, or give --skip-bad to go on without it."),
            (outside, "is not among the inputs. Give the whole issue's folder, or the METS file itself."),
        ):
            if pages:
                self._on_error(file.source.error(f"the text of page {some_of(pages)} {problem}"))
        if bare := [str(page.number) for page in plan.missing if not page.texts]:
            file.source.warn(f"it lists no OCR file for page {some_of(bare)}, so no article has text from there.")
        if not plan.structure.pages:
            problem = "it lists no pages, so it and any like it give no documents."
            file.source.warn(problem, once_for_all_files=problem)


def linked_pages(paths: Sequence[Path], encoding: str | None) -> list[Path]:
    """The pages of the METS files among `paths`, which are inputs too. Reading reports any damage."""
    found: list[Path] = []
    for path in filter(Path.is_file, paths):
        try:
            if is_mets(Source.from_path(path).head()):
                for file in Walker([path], encoding):
                    plan = _Plan(file, Locator()) if isinstance(file, File) else None
                    found += map(Path, plan.places.values()) if plan else ()
        except InputError:
            continue
    return [path for path in found if path.is_file()]


def _fetch_pages(named: list[_Waiting]) -> None:
    """A METS file that is itself an input brings its pages. In a mirror they lie around it as they do here."""
    folders = [place.parent for waiting in named for place in (waiting.file.location, *waiting.wanted)]
    root = os.path.commonpath(folders) if folders else ""
    for waiting in named:
        mets = waiting.file = replace(waiting.file, name=PurePosixPath(waiting.file.location.relative_to(root)))
        for place in waiting.wanted:
            if os.path.isfile(place):
                label = os.path.normpath(Path(mets.source.label).parent / os.path.relpath(place, mets.location.parent))
                source = replace(
                    Source.from_path(Path(place), mets.source.encoding), label=label, notices=mets.source.notices
                )
                name = PurePosixPath(place.relative_to(root))
                waiting.arrived[place] = File(source, name, str(name.with_suffix("")), "", place, mets.listing, b"")


def _unpacked_sizes(files: Iterable[File]) -> Iterator[int]:
    for file in files:
        with suppress(InputError):  # reading the page will say so
            yield from map(len, file.source.chunks()) if file.source.is_compressed() else [file.source.size]


def _images_of(plan: _Plan) -> dict[ListedPage, str]:
    """Less any file that holds several pages, since an article's pages are not numbered as that file's are."""
    found = {
        page: place
        for page in plan.structure.pages
        if (place := next(filter(None, map(plan.places.get, page.images)), None))
    }
    uses = Counter(found.values())
    return {page: str(place) for page, place in found.items() if uses[place] == 1}


def _page_file(page: ListedPage, listed: Listed, parsed: Parsed, image: str | None, ids: set[str]) -> PageFile:
    """The image that the METS gives outranks one that was found by its name."""
    whole, layout = parsed.whole, parsed.layout
    assert whole is not None
    if image and len(whole.pages) < 2 and [one.image for one in whole.pages] != [image]:
        plain = replace(whole, pages=(Page(0, len(whole.contents), image=image),))
        whole = parsed.whole = layout.to_document(whole.id, str(whole.source), [image]) if layout else plain
    parsed.layout = None  # an issue's trees would take many times the room of its words
    is_in_pixels = not isinstance(layout, Alto) or layout.unit in ("", "pixel")
    return PageFile(page, listed, parsed, whole, Anchors(whole, layout, ids), is_in_pixels)


def _without_document(file: File) -> Item:
    return Item(None, (Part(Parsed(file, "metadata")),))


def _archive_around(folder: PurePath) -> PurePath | None:
    return next(filter(os.path.isfile, (folder, *folder.parents)), None)
