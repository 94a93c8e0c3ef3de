"""Teachers that can only run their target.

`box.py` is the entrance. It keeps to the points of `space/`, tallies and logs its calls in `runs/`,
and answers equivalence queries with `sampling/`. `teacher.py` stands between a box and a learner,
and `first_cause.py` finds one minimal true point. `explaining/` makes a box of a command line,
which `commands/` runs.
"""
