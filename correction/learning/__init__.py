"""Self-training on OCR alone, and supervised training on OCR beside its truth."""
