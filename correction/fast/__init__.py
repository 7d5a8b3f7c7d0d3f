"""`--fast`: candidates are found once for each distinct chunk, and context is consulted only where they leave doubt."""
