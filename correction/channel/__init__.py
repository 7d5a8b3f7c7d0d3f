"""The noisy channel: P(what the OCR read | words)."""
