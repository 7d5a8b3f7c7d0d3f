"""Old spelling, apart from misreading: modern word --spelling--> printed form --misreading--> OCR string."""
