"""Branch and bound for one sum of conjunctions under clauses, such as a hypothesis of Winnow2.

Conjunctions that share most of their variables are gathered into a *factor*: a guard of literals
that all of them have, times a table over a few more variables. A stem and its monomials are such a
group, and inside its table their weights cancel exactly. A clause forbids rows of a table.

The bound is a dual decomposition. Each factor *shifts* some weight to each of its variables, and
then every factor and every variable takes its own best value. That is an upper bound whatever the
shifts are, so they need only be good, and rounding them does no harm. They are improved at each
node by MPLP, the coordinate descent of Globerson and Jaakkola ("Fixing max-product", 2007).

This layer knows nothing of Boolean functions or of the oracle.
"""

from satdnf.factors.search import Factor, FactorSearch, SearchLeaf, TooManyRows, rounded_up

__all__ = ["Factor", "FactorSearch", "SearchLeaf", "TooManyRows", "rounded_up"]
