"""Whose turn it is in `winnow`, and the bound on what a wrong choice of form can cost.

The search for terms has two *rivals*: the searches for clauses and for weights. A rival's *share*
is the number of queries that it may ask for each one that the terms ask. `evidence.py` proposes
the shares. Whatever it proposes, this module keeps two rules:

1. Together the rivals ask at most `CEILING` times as many queries as the terms, beyond a head
   start for the weights. A turn that has begun is finished. The terms take nothing from their
   rivals, so on a DNF `winnow` asks at most 1 + `CEILING` times as many queries as `cover`, plus
   the head start, the evidence's tests and a turn of each rival.
2. A rival that is in the race asks at least `FLOOR` times as many as the terms. So the run costs at
   most (1 + `CEILING`) / `FLOOR` times what that rival needs, plus the same extras.
"""

from typing import Literal

Form = Literal["dnf", "cnf", "threshold"]

# A short CNF then costs under twice its own search, and a short DNF under three times.
CEILING = 1.5
FLOOR = 0.04  # two rivals at this share cost a DNF less than a tenth more
HEAD_START = 6_000  # queries; a sum of 24 literals with weights up to 8 needs up to 2,000


class Shares:
    """`spent` has the queries that each search has asked."""

    def __init__(self) -> None:
        self.spent: dict[Form, float] = {"dnf": 0, "cnf": 0, "threshold": 0}

    def next(self, proposed: dict[Form, float], turn: float) -> Form:
        """The search that would be furthest behind its share, halfway through a turn.

        `proposed` has the shares of the rivals that are in the race. `turn` is a typical turn's
        cost, which keeps a rival with a small share from starting in a run that is soon over.
        """
        spent = self.spent
        if spent["cnf"] + max(0, spent["threshold"] - HEAD_START) > CEILING * spent["dnf"]:
            return "dnf"
        for form in proposed:
            if spent[form] + turn / 2 < FLOOR * (spent["dnf"] + turn / 2):
                return form
        shares: dict[Form, float] = {"dnf": 1.0}
        shares |= {form: share for form, share in proposed.items() if share}
        return min(shares, key=lambda form: (spent[form] + turn / 2) / shares[form])
