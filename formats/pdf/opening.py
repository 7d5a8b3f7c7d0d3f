"""A PDF opened for reading, page by page, within limits. Both libraries repair quietly, so each checks the other."""

import io
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import pikepdf

from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError

PAGES = 100_000
PAGE_POINTS = 1_000_000  # along a side: 350 metres
STREAM_BYTES = 64 * MEGABYTE  # unpacked, of a font or of all that draws one page; images have their own limit

_LZW_BYTES = MEGABYTE // 4  # packed, since qpdf cannot be told where to stop; it unpacks at most 1,400 times
_TREE_LEVELS = 64
_PAGES_AT_A_TIME = 500  # at the least, after which qpdf is made to forget them
_MOST_OPENINGS = 20
_TAIL_BYTES = MEGABYTE
_LETTER = (0.0, 0.0, 612.0, 792.0)
_INHERITED = ("/Resources", "/MediaBox", "/CropBox", "/Rotate")
_HARMLESS = re.compile("stream length|endstream|endobj|stream keyword|/Length")
_ADVICE = "Get another copy, or save what is left with `qpdf in.pdf out.pdf`."

Matrix = tuple[float, float, float, float, float, float]


class OverLimit(Exception):
    """Its message completes "page 3 "."""


class Damaged(Exception):
    """Some part of a page cannot be decoded."""

    def __init__(self, salvaged: bytes = b"") -> None:
        self.salvaged = salvaged


class PdfPage(NamedTuple):
    entries: Any  # its dictionary
    resources: Any
    width: float  # as displayed, in points
    height: float
    to_display: Matrix  # from PDF's space to points from the top left
    crop: tuple[float, ...]  # the part that is displayed, in PDF's space
    is_damaged: bool = False


class _Leaf(NamedTuple):
    entries: Any
    inherited: dict[str, Any]
    route: tuple[int, ...]  # the place among its kids at each level of the tree


class PdfFile:
    def __init__(self, source: Source, stream: BinaryIO) -> None:
        self.source, self.stream = source, stream
        self.checked: set[tuple[int, int]] = set()  # objects that PDFium may be shown; pages share many
        self._unreported: list[str] = []
        self._earlier: list[pikepdf.Pdf] = []  # an opening whose last pages may still be in use
        if _is_cut_short(stream):
            raise self.damaged("It is cut short.")
        with self._explained(), bounded():
            self.pdf = pikepdf.open(stream, inherit_page_attributes=False)
            warnings = self.pdf.get_warnings()
            self.was_repaired = any("reconstruct" in warning for warning in warnings)
            if any(map(_is_about_a_limit, warnings)):
                raise OverLimit(_too_large())
            listed: Any = self.pdf.Root.Pages.get("/Count")
            self.count: int = listed if isinstance(listed, int) else 0
            if self.count < 1:
                self.count = sum(1 for _ in islice(self._leaves_from(()), PAGES + 1))
                self.was_repaired = True
            if not self.count:
                raise self.damaged("It lists no pages.")
        if self.count > PAGES:
            raise source.error(f"it is over the limit of {PAGES:,} pages. Divide it.")

    def damaged(self, problem: str) -> InputError:
        return self.source.error(f"the PDF cannot be read. {problem} {_ADVICE}")

    def close(self) -> None:
        for pdf in (*self._earlier, self.pdf):
            pdf.close()

    def pages(self, forgetting: bool = False) -> Iterator[PdfPage]:
        """Exactly as many as the file says that it has. `forgetting` saves memory, and loses any change to `pdf`."""
        leaves, found = self._leaves_from(()), 0
        at_a_time = max(_PAGES_AT_A_TIME, self.count // _MOST_OPENINGS)
        while True:
            with self._explained(), bounded():
                leaf = next(leaves, None)
                if leaf and forgetting and found and found % at_a_time == 0:
                    self._open_afresh()
                    leaf = next(leaves := self._leaves_from(leaf.route))
                page = leaf and _page(leaf.entries, leaf.inherited)._replace(is_damaged=bool(self.complaints()))
            if page is None or (found := found + 1) > self.count:
                break
            if max(page.width, page.height) > PAGE_POINTS:
                raise self.source.error(f"page {found} is over the limit of {PAGE_POINTS:,} points a side. Scale it.")
            yield page
        if found != self.count:
            has = f"only {found} can be found" if found < self.count else "it holds more"
            raise self.damaged(f"It is damaged: it lists {self.count} pages, but {has}.")

    def unpacked(self, stream: Any) -> bytes:
        if not isinstance(stream, pikepdf.Stream):
            raise Damaged
        filters = filters_of(stream)
        if "/LZWDecode" in filters and (
            len(stream.read_raw_bytes()) > _LZW_BYTES or set(filters[:-1]) - {"/ASCII85Decode", "/ASCIIHexDecode"}
        ):
            raise OverLimit(f"has a stream over the limit of {_LZW_BYTES >> 10} KB in LZW. Save it again with qpdf.")
        earlier = self.complaints()
        try:
            data, problems = stream.read_bytes(pikepdf.StreamDecodeLevel.specialized), []
        except (pikepdf.PikepdfError, RuntimeError, ValueError) as error:
            data, problems = b"", [str(error)]
        problems += self.complaints()
        self._unreported = earlier
        if len(data) > STREAM_BYTES or any(map(_is_about_a_limit, problems)):
            raise OverLimit(_too_large())
        packed = stream.read_raw_bytes().strip(b"\r\n")
        # qpdf does not mind a wrong checksum.
        has_checksum = filters == ["/FlateDecode"] and "/DecodeParms" not in stream
        if packed and (
            problems or (has_checksum and zlib.adler32(data).to_bytes(4).strip(b"\r\n") not in packed[-64:])
        ):
            raise Damaged(data)
        return data

    def complaints(self) -> list[str]:
        """What qpdf could not parse since it was last asked."""
        warnings = [warning for pdf in (*self._earlier, self.pdf) for warning in pdf.get_warnings()]
        if any(map(_is_about_a_limit, warnings)):
            raise OverLimit(_too_large())
        self.was_repaired |= any("reconstruct" in warning for warning in warnings)
        found, self._unreported = self._unreported, []
        return found + [warning for warning in warnings if not _HARMLESS.search(warning.rpartition("): ")[2])]

    def _open_afresh(self) -> None:
        """qpdf keeps every object that it has read."""
        for pdf in self._earlier:
            pdf.close()
        self._earlier = [self.pdf]
        self.pdf = pikepdf.open(self.stream, inherit_page_attributes=False)
        self.pdf.get_warnings()  # the same as at first

    def _leaves_from(self, first: tuple[int, ...]) -> Iterator[_Leaf]:
        seen: set[tuple[int, int]] = set()

        def below(node: Any, inherited: dict[str, Any], route: tuple[int, ...]) -> Iterator[_Leaf]:
            if not isinstance(node, pikepdf.Dictionary) or len(route) > _TREE_LEVELS:
                return
            inherited = inherited | {key: node[key] for key in _INHERITED if node.get(key) is not None}
            if not isinstance(kids := node.get("/Kids"), pikepdf.Array):
                if node.get("/Type") == "/Page" or "/Contents" in node:
                    yield _Leaf(node, inherited, route)
            elif not node.is_indirect or node.objgen not in seen:
                seen.add(node.objgen)
                start = first[len(route)] if first and route == first[: len(route)] else 0
                for place in range(start, len(kids)):
                    yield from below(kids[place], inherited, (*route, place))

        yield from below(self.pdf.Root.Pages, {}, ())

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except pikepdf.PasswordError:
            advice = "Remove it, as with `qpdf --password=WORD --decrypt in.pdf out.pdf`."
            raise self.source.error(f"the PDF cannot be read without its password. {advice}") from None
        except OverLimit as error:
            raise self.source.error(f"it {error}") from None
        except MALFORMED as error:
            if _is_about_a_limit(str(error)):
                raise self.source.error(f"it {_too_large()}") from None
            if "encryption" in str(error):
                raise self.source.error("the PDF cannot be read. Save a copy without its encryption.") from None
            raise self.damaged("Is it damaged or cut short?") from None


# What pikepdf raises where an object is not of the kind that its place calls for.
MALFORMED = (pikepdf.PikepdfError, RuntimeError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


@contextmanager
def open_pdf(source: Source) -> Iterator[PdfFile]:
    """A file that is packed, or in an archive, is copied to the temporary folder."""
    with ExitStack() as stack:
        stream: BinaryIO
        if source.path and not source.is_compressed():
            with source.reading():
                stream = stack.enter_context(source.path.open("rb"))
        else:
            stream = stack.enter_context(tempfile.TemporaryFile())
            stream.writelines(source.chunks())
            stream.flush()
        file = PdfFile(source, stream)
        stack.callback(file.close)
        yield file


@contextmanager
def bounded() -> Iterator[None]:
    """qpdf's limits hold for the whole process, so they are put back for its other users."""
    names = ("flate_max_memory", "png_max_memory", "run_length_max_memory", "tiff_max_memory")
    most: dict[str, Any] = dict.fromkeys(names, STREAM_BYTES)
    before: dict[str, Any] = pikepdf.settings.set_qpdf_limits(**most)
    try:
        yield
    finally:
        pikepdf.settings.set_qpdf_limits(**before)


def filters_of(stream: Any) -> list[str]:
    filters = stream.get("/Filter")
    return [str(name) for name in (filters if isinstance(filters, pikepdf.Array) else [filters]) if name is not None]


def numbers(array: Any, count: int) -> tuple[float, ...] | None:
    try:
        values = tuple(map(float, array))
    except MALFORMED:
        return None
    return values if len(values) == count else None


def entry(dictionary: Any, *keys: Any) -> Any:
    """What the keys lead to through nested dictionaries, or None."""
    for key in keys:
        if not isinstance(dictionary, pikepdf.Dictionary | pikepdf.Stream):
            return None
        dictionary = dictionary.get(key)
    return dictionary


def _is_about_a_limit(message: str) -> bool:
    return "memory limit" in message


def _too_large() -> str:
    return (
        f"has a stream over the limit of {STREAM_BYTES // MEGABYTE} MB unpacked. If you trust it, print it to images."
    )


def _is_cut_short(stream: BinaryIO) -> bool:
    """A file that was updated has an earlier end, up to which it reads as whole, less the pages added since."""
    size, tail = stream.seek(0, io.SEEK_END), b""
    for end in range(size, max(size - STREAM_BYTES, 0), -_TAIL_BYTES):  # past any padding
        stream.seek(start := max(end - _TAIL_BYTES - 32, 0))
        if tail := stream.read(end - start).rstrip(b"\0 \r\n"):
            break
    stream.seek(0)
    end = max(tail.rfind(b"%%EOF"), tail.rfind(b"startxref"))
    return end < 0 or re.search(rb"\d \d+ obj", tail[end:]) is not None


def _page(entries: Any, inherited: dict[str, Any]) -> PdfPage:
    media = _rectangle(inherited.get("/MediaBox")) or _LETTER
    crop = _rectangle(inherited.get("/CropBox")) or media
    left, bottom, right, top = *map(max, media[:2], crop[:2]), *map(min, media[2:], crop[2:])
    if left >= right or bottom >= top:
        left, bottom, right, top = media
    (unit,) = numbers([entries.get("/UserUnit")], 1) or (1.0,)
    unit = unit if unit > 0 else 1.0
    (degrees,) = numbers([inherited.get("/Rotate")], 1) or (0.0,)
    width, height = (right - left) * unit, (top - bottom) * unit
    a, b, c, d, e, f = unit, 0.0, 0.0, -unit, -left * unit, top * unit
    for _ in range(int(degrees / 90) % 4):
        a, b, c, d, e, f, width, height = -b, a, -d, c, height - f, e, height, width
    return PdfPage(entries, inherited.get("/Resources"), width, height, (a, b, c, d, e, f), (left, bottom, right, top))


def _rectangle(array: Any) -> tuple[float, ...] | None:
    if not (edges := numbers(array, 4)):
        return None
    (left, right), (bottom, top) = sorted(edges[::2]), sorted(edges[1::2])
    return (left, bottom, right, top) if left < right and bottom < top else None
