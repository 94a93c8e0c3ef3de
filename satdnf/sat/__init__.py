"""From functions to clauses, and from solver answers to verdicts. Alone imports PySAT."""
