"""Experiments: a plan becomes systems, systems become runs, and runs become tables and a report."""
