"""The formats that OCR engines write: words with boxes, on lines, on pages."""
