"""Metadata in the index: filters, sorting, facets, and hits as a table."""
