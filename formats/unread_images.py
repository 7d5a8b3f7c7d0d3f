"""Page images that hold more than the text beside them: ink on a page with no words, or further pages."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from ocrdex.formats.walk import File
from ocrdex.text.document import Document
from ocrdex.text.errors import InputError

_ENOUGH_LETTERS = 40  # more than a page number and a running head; only below this is an image decoded
_SHORT = 4 * _ENOUGH_LETTERS  # characters
_FURTHER = "the text beside this image ends before that. To read every page, give the image alone"


def pages_with_unread_ink(whole: Document) -> dict[int, str]:
    """The reasons, by the pages' numbers from 1."""
    found = {}
    for place, page in enumerate(whole.pages):
        if page.image and page.end - page.start < _SHORT:
            from ocrdex.formats.ink import LITTLE_TEXT, has_unread_ink
            from ocrdex.formats.pictures import PageImage

            image = PageImage.of(whole, place)
            if image and has_unread_ink(image.grey, whole.contents[page.start : page.end], _ENOUGH_LETTERS):
                found[place + 1] = f"{LITTLE_TEXT} in {page.image}"
    return found


def text_to_check(file: File, lines: Iterable[str]) -> str | None:
    """A page's text, if it is short and in an archive, where its image can only be seen when that comes by."""
    text = None if file.source.path else " ".join(islice(lines, _SHORT))
    return text if text is not None and len(text) < _SHORT else None


def unread_pages_of_image(file: File, texts: Sequence[str | None]) -> dict[int, str]:
    """An image that has text is no document of its own. `texts` has an entry for each page that has found it."""
    if not file.head.startswith((b"II", b"MM")) and all(text is None for text in texts):
        return {}
    from ocrdex.formats.images import ImageError, ImageFile
    from ocrdex.formats.ink import LITTLE_TEXT, has_unread_ink

    found: dict[int, str] = {}
    with suppress(ImageError, InputError), file.source.stream() as stream:
        image = ImageFile(stream)
        found = dict.fromkeys(range(len(texts) + 1, len(image) + 1), _FURTHER)
        for place, text in enumerate(texts[: len(image)]):
            if text is not None and has_unread_ink(partial(image.pixels, place), text, _ENOUGH_LETTERS):
                found[place + 1] = LITTLE_TEXT
    return found
