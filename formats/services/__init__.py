"""The JSON of OCR services and toolkits."""
