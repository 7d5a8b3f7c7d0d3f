"""The verbs behind the names that the ocrdex package exports."""
