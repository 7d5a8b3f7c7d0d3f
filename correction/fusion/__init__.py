"""Several OCR versions of one text, read through one lattice. See docs/fusion.md."""
