"""The points that a hypothesis is tested at: around its terms, in pairs, and at random."""
