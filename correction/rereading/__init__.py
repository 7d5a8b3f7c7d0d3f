"""`--reread`: Tesseract reads the worst pages again, and its readings are fused with the given OCR."""
