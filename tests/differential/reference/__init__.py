"""A second implementation of the language, written from its manual with NumPy and SciPy."""
