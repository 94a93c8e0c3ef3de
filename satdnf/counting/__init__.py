"""How many points a Boolean function has, uniform samples of them, and all of them in turn.

`region` states the set of points and splits it. `shares` and `drawing` put the engines to work on
it: `blocks`, `diagrams`, `inclusion_exclusion`, `ganak` and `karp_luby`.
"""
