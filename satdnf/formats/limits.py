"""The sizes past which a file is refused. The writers keep to them too."""

BYTES = 512 * 2**20  # of a file, before and after decompression
VARIABLES = 20_000_000  # the DIMACS scanner relies on this having at most eight digits
OUTPUTS = 1_000_000
DIGITS = 1_000_000  # of one weight or threshold

# What the counting features of one threshold function may expand to.
MONOMIALS = 1_000_000
MONOMIAL_LITERALS = 30_000_000
