"""One file per library: its models, or its files, as a `Model`."""
