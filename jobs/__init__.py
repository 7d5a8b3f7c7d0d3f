"""Long work: spread over processes or a cluster in input order, and resumed after a kill."""
