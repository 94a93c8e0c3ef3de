"""The sizes past which a file or a model is refused. The writers keep to them too."""

BYTES = 512 * 2**20  # of a file, before and after decompression
VARIABLES = 20_000_000  # the DIMACS scanner relies on this having at most eight digits
OUTPUTS = 1_000_000
DIGITS = 1_000_000  # of one weight or threshold
GATES = 5_000_000  # that a rule or a BLIF file is turned into
TABLE_INPUTS = 20  # of a truth table that is written, which then has a million rows

RULE_CHARACTERS = 50_000_000
NESTING = 100_000  # of parentheses in a rule
SUM_NESTING = 100  # of parentheses within one sum

# What the counting features of one threshold function may expand to.
MONOMIALS = 1_000_000
MONOMIAL_LITERALS = 30_000_000

# A table may have any number of rows.
ROW_CHARACTERS = 10_000_000
TITLE_LINES = 100  # that are not empty, above the header or the first row

# Of a trained model.
NODES = 5_000_000
VALUES_PER_NODE = 20  # on average, where each leaf has a value for every class
DEPTH = 2_000
FEATURES = 1_000_000
CLASSES = 1_000
PATH_LITERALS = 50_000_000  # on all paths from a root to a leaf together
