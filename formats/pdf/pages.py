"""A PDF's pages, one at a time: from the text layer where that is good, and else from the picture, by Tesseract."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeVar

from PIL import Image, ImageDraw

from ocrdex.formats.ink import has_ink, has_marks, ink_edges, is_featureless
from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.options import ReadPictures
from ocrdex.formats.pdf.content import Interpreter
from ocrdex.formats.pdf.judging import Survey, Verdict, are_halves, judge
from ocrdex.formats.pdf.merging import beyond, contradicts, merged, real_words, sure_words, with_type_marked
from ocrdex.formats.pdf.opening import MALFORMED, Damaged, OverLimit, PdfFile, bounded, open_pdf
from ocrdex.formats.pdf.rendering import Renderer, check_image_size, check_streams, is_whole
from ocrdex.formats.source import Source

DAMAGED = "the PDF is damaged there"

_LEAST_SURE_WORDS = 3  # that show a picture to be text, rather than an illustration
_FEW_WORDS = 20
_SCANT = (Verdict.STAMP, Verdict.PARTIAL)  # layers that are kept, and added to
_BENEFIT_OF_DOUBT = 2  # doubtful pages that prove right, after which the file's others are believed

_Page = TypeVar("_Page")


def pdf_sheets(source: Source, scans: ScanReader, read_pictures: ReadPictures) -> Iterator[Sheet]:
    """Boxes are in points from the top left, or in pixels on a page that Tesseract read."""
    with open_pdf(source) as file, closing(Renderer(file)) as renderer:
        if renderer.count() != file.count:
            raise file.damaged("Its list of pages is damaged.")
        reader, has_text = _PageReader(file, renderer, scans, read_pictures), False
        for survey, neighbours in _with_neighbours(_surveys(file)):
            with _on_page(source, survey.place):
                sheet = reader.sheet(survey, neighbours)
            has_text |= bool(sheet.lines)
            yield sheet
        if reader.first_obstacle and not has_text:
            raise source.error(reader.first_obstacle)
        if file.was_repaired:
            source.warn("the PDF is damaged. All its pages were found, but some of their text may be lost.")


def _surveys(file: PdfFile) -> Iterator[Survey]:
    interpreter = Interpreter(file)
    for place, (page, neighbours) in enumerate(_with_neighbours(file.pages(forgetting=True))):
        with _on_page(file.source, place):
            try:
                is_half = any(are_halves(page, other) for other in neighbours)
                survey = Survey.of(place, page, interpreter.draw(page), is_half)
                survey.is_damaged |= bool(file.complaints()) or page.is_damaged
            except (Damaged, *MALFORMED):
                file.complaints()  # so that the next page is not blamed
                sheet = Sheet(width=page.width, height=page.height)
                survey = Survey(place, page, sheet, "", None, [], 0, is_empty=False, is_damaged=True)
        yield survey


def _with_neighbours(pages: Iterator[_Page]) -> Iterator[tuple[_Page, list[_Page]]]:
    before, page = None, next(pages, None)
    while page:
        after = next(pages, None)
        yield page, [other for other in (before, after) if other]
        before, page = page, after


@contextmanager
def _on_page(source: Source, place: int) -> Iterator[None]:
    try:
        with bounded():
            yield
    except OverLimit as error:
        raise source.error(f"page {place + 1} {error}") from None


class _PageReader:
    def __init__(self, file: PdfFile, renderer: Renderer, scans: ScanReader, read_pictures: ReadPictures) -> None:
        self.file, self.renderer, self.scans, self.read_pictures = file, renderer, scans, read_pictures
        self.first_obstacle: str | None = None  # to reading a page that needs it
        self._proved_right = 0

    def sheet(self, survey: Survey, neighbours: list[Survey]) -> Sheet:
        sheet = survey.with_junk or survey.sheet
        try:
            verdict = judge(survey, neighbours)
            if verdict is Verdict.DOUBTFUL and self._proved_right >= _BENEFIT_OF_DOUBT:
                verdict = Verdict.GOOD
            is_wanted = verdict is not Verdict.GOOD or self.read_pictures == "always"
            if is_wanted and (rest := self._rest(survey, verdict)):
                sheet = self._with_picture(survey, verdict, rest)
            elif verdict is Verdict.JUNK:
                sheet.unread = f"it {verdict.value}, and shows nothing"
        except (Damaged, *MALFORMED):
            survey.is_damaged = True
        survey.is_damaged |= bool(self.file.complaints())
        sheet.unread = DAMAGED if survey.is_damaged else sheet.unread
        return sheet

    def _rest(self, survey: Survey, verdict: Verdict) -> Image.Image | None:
        """A glance at what the text layer may not account for, if there is anything."""
        if survey.is_empty:
            return None
        page, images = survey.page, [picture.stream for picture in survey.pictures if picture.stream is not None]
        for image in images:
            check_image_size(image)
        check_streams(self.file, page.resources, page.entries.get("/Annots"))
        survey.is_damaged |= not all(map(is_whole, images))
        is_scant = verdict in _SCANT and self.read_pictures != "always"
        glance = self.renderer.glance(survey.place, with_type=not is_scant)
        if images and (is_featureless(glance) or not has_marks(glance)):
            survey.is_damaged |= not self.renderer.can_decode_images(survey.place)
        rest = _without_hidden_words(glance, survey.sheet) if is_scant else glance
        if is_scant and verdict is Verdict.PARTIAL and not (has_ink(rest) and 2 * ink_edges(rest) > ink_edges(glance)):
            return None
        return None if is_featureless(rest) else rest

    def _with_picture(self, survey: Survey, verdict: Verdict, rest: Image.Image) -> Sheet:
        layer, is_forced = survey.sheet, self.read_pictures == "always"
        if obstacle := "--read-pictures is never" if self.read_pictures == "never" else self.scans.obstacle():
            is_missed = is_forced or verdict not in (Verdict.ABSENT, Verdict.STAMP) or _may_be_text(rest, layer)
            return self._unread(survey, verdict, obstacle) if is_missed else layer
        with_type = is_forced or verdict not in _SCANT
        picture = partial(self.renderer.picture, survey.place, survey.page, with_type)
        reason = "is read from its picture, as asked" if is_forced else verdict.value
        reading = self.scans.read_page(self.file.source, survey.place, picture, reason)
        if verdict is not Verdict.JUNK and not sure_words(reading, shortest=2) and not has_marks(rest):
            return layer  # what Tesseract makes of the paper's grain
        if is_forced and reading.lines:
            is_wrong = verdict is Verdict.DOUBTFUL and contradicts(reading, layer)
            return reading if is_wrong else with_type_marked(reading, layer)
        if verdict is Verdict.ABSENT:
            return reading
        if verdict is Verdict.JUNK:
            return _instead_of_junk(reading, survey)
        if verdict is Verdict.STAMP:
            return _with_stamp(reading, survey, rest)
        if verdict is Verdict.PARTIAL:
            return _completed(reading, layer)
        if verdict is Verdict.REPEATED and all(piece.is_visible for piece in layer.pieces):
            return merged(reading, layer, with_type)
        if contradicts(reading, layer):
            return reading
        self._proved_right += verdict is Verdict.DOUBTFUL
        return layer

    def _unread(self, survey: Survey, verdict: Verdict, obstacle: str) -> Sheet:
        source, problem = self.file.source, f"page {survey.place + 1} {verdict.value}"
        sheet = survey.with_junk or survey.sheet
        if self.read_pictures == "always":
            raise source.error(f"--read-pictures is always. {obstacle}")
        if verdict is Verdict.DOUBTFUL:
            notice = f"{problem}. It and any like it are kept, though their pictures were not read to check them."
            source.warn(notice, once_for_all_files=f"{source.label} doubtful")
            return sheet
        if self.read_pictures == "auto":
            self.first_obstacle = self.first_obstacle or f"{problem}. {obstacle}"
        sheet.unread = f"it {verdict.value}, and the picture was not read ({obstacle.rstrip('.')})"
        return sheet


def _instead_of_junk(reading: Sheet, survey: Survey) -> Sheet:
    """Only a reading that Tesseract trusts, or a layer with no word in it, lets the junk go."""
    layer = survey.with_junk or survey.sheet
    has_words = len(real_words(layer)) > len(real_words(survey.sheet))
    if reading.lines and not (has_words and 4 * sure_words(reading) < len(reading.pieces)):
        return merged(reading, survey.sheet, shows_type=True)
    layer.unread = f"it {Verdict.JUNK.value}, and Tesseract reads its picture no better (see --ocr-lang)"
    return layer


def _may_be_text(rest: Image.Image, layer: Sheet) -> bool:
    """Where an OCR program has been, less than a line that it left is taken for dust."""
    return has_marks(rest) if all(piece.is_visible for piece in layer.pieces) else has_ink(rest)


def _is_text(reading: Sheet) -> bool:
    return sure_words(reading) >= max(_LEAST_SURE_WORDS, len(reading.pieces) / 4)


def _completed(reading: Sheet, layer: Sheet) -> Sheet:
    """A reading that is hardly longer than the layer may only repeat it, where its words are out of place."""
    is_longer = len(reading.pieces) > 1.5 * len(layer.pieces)
    has_more = is_longer and _is_text(beyond(reading, layer, shows_type=False))
    return merged(reading, layer, shows_type=False) if has_more else layer


def _with_stamp(reading: Sheet, survey: Survey, rest: Image.Image) -> Sheet:
    """A scan's reading is kept however poor or short it is, but not what Tesseract makes of an illustration."""
    layer, more = survey.sheet, beyond(reading, survey.sheet, shows_type=False)
    typed, words = len(layer.pieces), len(more.pieces)
    is_picture_the_page = (survey.is_scan and typed < _FEW_WORDS) or survey.keeps_to_the_margins
    if (
        _is_text(more)
        or (is_picture_the_page and 2 * sure_words(more, shortest=2) >= words > 0)
        or (survey.is_scan and words > max(2 * typed, _FEW_WORDS))
    ):
        return merged(reading, layer, shows_type=False)
    if is_picture_the_page and has_ink(rest):
        layer.unread = "it has only a little text, and Tesseract finds no more in its picture"
    return layer


def _without_hidden_words(glance: Image.Image, sheet: Sheet) -> Image.Image:
    """With the words painted over that an OCR layer has already read."""
    glance = glance.copy()
    scale, draw = glance.width / (sheet.width or 1), ImageDraw.Draw(glance)
    shades = glance.histogram()
    for piece in sheet.pieces:
        if piece.box and not piece.is_visible:
            margin = (piece.box.bottom - piece.box.top) * 0.3
            edges = zip(piece.box, (-margin, -margin, margin, margin), strict=True)
            draw.rectangle([(edge + more) * scale for edge, more in edges], fill=shades.index(max(shades)))
    return glance
