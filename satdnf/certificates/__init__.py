"""Certificates: each claim as an OPB formula, with a proof that VeriPB can check.

Only `formula.py` has to be trusted. A fault in any other file gives a proof that is rejected.

    formula        the claim, translated literally
    proof          the steps of a proof, as text
    conjunctions   a literal for each term
    inequalities   sums of terms, and the difference of two
    tables         a sum as a few parts, each with its cases and their values
    goal           all of that for one formula
    lazy_clauses   the prover that asks the SAT solver, with the clauses of `sums`
    search_tree    the prover that follows the leaves of the compiled branch and bound
    files          the choice of prover, the limits, and the files
"""
