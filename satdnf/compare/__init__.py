"""Two sides in, one verdict out."""
