"""The child process of `ganak`: `ganak_worker.py LIFELINE`.

It reads its task as JSON, and prints the count in hexadecimal. LIFELINE is a pipe's descriptor.
"""

import fcntl
import json
import os
import select
import sys

import pyganak


def main(lifeline: int) -> None:
    # Ganak cannot be interrupted. If the parent is killed, the pipe closes, and SIGIO ends this.
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([lifeline], [], [], 0)[0]:
        return
    task = json.load(sys.stdin)
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)  # Ganak prints remarks of its own
        counter = pyganak.WeightedCounter() if task["weights"] else pyganak.Counter()
        counter.new_vars(task["variables"])
        counter.add_clauses(task["clauses"])
        if task["shown"] < task["variables"]:
            counter.set_sampling_set(list(range(1, task["shown"] + 1)))
        for variable, (if_true, if_false) in enumerate(task["weights"], 1):
            counter.set_lit_weight(variable, if_true)
            counter.set_lit_weight(-variable, if_false)
        count = counter.count()
        print(count.hex() if task["weights"] else hex(count), file=answer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
