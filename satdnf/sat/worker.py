"""The child process of `external`: `worker.py FORMULA [PROOF]` prints SAT and a model, or UNSAT."""

import os
import sys

from pysat.solvers import Cadical195


def main(formula: str, proof: str | None = None) -> None:
    parent = os.getppid()
    with Cadical195(with_proof=proof is not None) as solver, open(formula) as lines:
        next(lines)
        for line in lines:
            solver.add_clause(list(map(int, line.split()))[:-1])
        answer = None
        while answer is None:
            if os.getppid() != parent:  # the parent was killed: nobody waits for the answer
                sys.exit(1)
            solver.conf_budget(200_000)
            answer = solver.solve_limited()
        if answer:
            print("SAT", *solver.get_model())
            return
        if proof is not None:
            with open(proof, "w") as steps:
                steps.writelines(f"{step}\n" for step in solver.get_proof())
                steps.write("0\n")  # CaDiCaL leaves it out when the input alone is contradictory
        print("UNSAT")


if __name__ == "__main__":
    main(*sys.argv[1:])
