"""PDFs: their text layers and pictures read, and corrected text layers written."""
