"""Off-by-one faults, to be planted in the interpreted kernels."""

import inspect

BOXES = [
    ("(box[slot] <= cut)", "(box[slot] < cut)"),
    ("(box[slot + 1] > cut)", "(box[slot + 1] >= cut)"),
    ("min(box[slot + 1], cut)", "min(box[slot + 1], cut - 1)"),
    ("max(box[slot], cut + 1)", "max(box[slot], cut + 2)"),
    ("box[slot] > box[slot + 1]", "box[slot] >= box[slot + 1]"),
    ('["best"] < sums[owner]["need"]', '["best"] <= sums[owner]["need"]'),
    ('["worst"] >= sums[owner]["need"]', '["worst"] + 1 >= sums[owner]["need"]'),
    ('other < total["need"]', 'other <= total["need"]'),
    ('["cut"] >= low', '["cut"] > low'),
    ('["cut"] <= high', '["cut"] < high'),
    ('term["plus"], 1]', 'term["plus"], 0]'),
    ('split["trail"] - 1, -1', 'split["trail"], -1'),
    ('position <= test["cut"]', 'position < test["cut"]'),
]

FACTORS = [
    ('elif node.bound[0] < state["need"]', 'elif node.bound[0] <= state["need"]'),
    ('node.bound[0] >= state["need"]', 'node.bound[0] > state["need"]'),
    ("abs(lead) > slack", "abs(lead) >= slack"),
    ("+= best - shifted - before", "+= best - shifted - before - 1"),
    ("node.bests[index] = best - shifted", "node.bests[index] = best - shifted + 1"),
    ("gain * value - max(gain, 0)", "gain * value - max(gain, 1)"),
    ("return unbound - least", "return unbound - least - 1"),
    ("value) - breaking", "value) - breaking - 1"),
    ("abs(lead) // max(parts, 1)", "abs(lead) // max(parts - 1, 1)"),
    ("range(count - 1, in_guard - 1, -1)", "range(count - 1, in_guard, -1)"),
    ("range(saved - 1, depth)", "range(saved, depth)"),
    ("common == end - first", "common >= end - first - 1"),
    ("if not lacking", "if lacking <= 1"),
]


def plant(kernel, right, wrong, monkeypatch):
    """Until the test ends, the one function whose source has `right` has `wrong` there."""
    modules = inspect.getmembers(kernel, inspect.ismodule)
    functions = {f for _, m in modules for _, f in inspect.getmembers(m, inspect.isfunction)}
    (function,) = (f for f in functions if right in inspect.getsource(f))
    scope = dict(function.__globals__)
    exec(inspect.getsource(function).replace(right, wrong), scope)
    monkeypatch.setattr(function, "__code__", scope[function.__name__].__code__)
