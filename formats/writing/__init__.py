"""The file system's side of writing an output. Callers use `formats/atomic.py` and `formats/places.py`."""
