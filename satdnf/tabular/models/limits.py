"""The sizes past which a model is refused."""

NODES = 5_000_000
VALUES_PER_NODE = 20  # on average, where each leaf has a value for every class
DEPTH = 2_000
FEATURES = 1_000_000
CLASSES = 1_000
LITERALS = 50_000_000  # on all paths from a root to a leaf together
