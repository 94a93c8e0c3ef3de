"""The child process of `external`: `worker.py FORMULA [PROOF]`.

It prints BUSY after each slice of work, and at last UNSAT, or SAT with a model and 0, or OSERROR
with the number of the error.
"""

import os
import sys

from pysat.solvers import Cadical195


def main(formula: str, proof: str | None = None) -> None:
    parent = os.getppid()
    with Cadical195(with_proof=proof is not None) as solver, open(formula) as lines:
        next(lines)
        for line in lines:
            solver.add_clause(list(map(int, line.split()))[:-1])
        conflicts = 10_000
        while True:
            if os.getppid() != parent:  # the parent was killed: nobody waits for the answer
                sys.exit(1)
            solver.conf_budget(conflicts)
            if (answer := solver.solve_limited()) is not None:
                break
            print("BUSY", flush=True)
            conflicts = min(50_000, conflicts + 2_000)
        if answer:
            print("SAT", *solver.get_model(), 0)
            return
        if proof is not None:
            with open(proof, "w") as steps:
                steps.writelines(f"{step}\n" for step in solver.get_proof())
                steps.write("0\n")  # CaDiCaL leaves it out when the input alone is contradictory
        print("UNSAT")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except OSError as error:
        print("OSERROR", error.errno or 0)
