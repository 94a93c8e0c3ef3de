"""Two sides and the settings in, one verdict out. `pipeline.py` runs the stages in order."""
