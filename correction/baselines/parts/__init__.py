"""The parts that only the papers' recipes use."""
