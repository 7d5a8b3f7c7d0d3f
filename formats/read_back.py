"""Real OCR errors for clean text: its pages are typeset, and Tesseract reads them back."""

import io
import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

from ocrdex.formats.tesseract import run_tesseract, tesseract_language
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Document
from ocrdex.text.languages.detect import detected_language
from ocrdex.text.seeds import seed_from

_ONE_BLOCK_OF_TEXT = 6  # Tesseract's page segmentation mode


def read_back(
    documents: Iterable[Document],
    typesetting: Typesetting,
    lang: str | None,
    seed: int,
    workers: int | None,
    folder: Path | None,
) -> Iterator[Document]:
    """`folder` keeps the page images."""
    language = tesseract_language(lang or detected_language(document.contents for document in documents).code)
    workers = workers or os.cpu_count() or 1
    waiting: deque[tuple[Document, list[Future[bytes]]]] = deque()
    running: deque[Future[bytes]] = deque()

    def oldest() -> Document:
        clean, pages = waiting.popleft()
        text = "\n".join(page.result().decode(errors="replace").strip() for page in pages)
        return Document(clean.id, text, metadata=clean.metadata)

    # Only Tesseract runs in the threads: FreeType is not safe there.
    with ThreadPoolExecutor(workers) as pool:
        for document in documents:
            waiting.append((document, []))
            pages = typeset(document.contents, typesetting, seed_from(f"{seed} {document.id}"))
            for number, page in enumerate(pages, 1):
                png = io.BytesIO()
                page.save(png, "PNG", dpi=page.info["dpi"], compress_level=1)
                if folder:
                    (folder / f"{quote(document.id, safe='')}-{number}.png").write_bytes(png.getvalue())
                running.append(
                    pool.submit(
                        run_tesseract, png.getvalue(), language, dpi=typesetting.dpi, segmentation=_ONE_BLOCK_OF_TEXT
                    )
                )
                waiting[-1][1].append(running[-1])
                if len(running) > workers:
                    running.popleft().result()
            while waiting and all(page.done() for page in waiting[0][1]):
                yield oldest()
        while waiting:
            yield oldest()
