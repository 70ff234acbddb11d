"""The same model in floating point, with SciPy's sparse matrices."""
