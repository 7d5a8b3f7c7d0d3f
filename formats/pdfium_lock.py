"""PDFium is not thread-safe, even across files. Hold this for every call into it."""

from threading import Lock

PDFIUM = Lock()
