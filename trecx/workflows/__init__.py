"""Work on many runs, and the Python interface. Private: the public names are those of `trecx` itself."""
