"""Trees that a test writes down one by one, and the forest of them."""

from collections import namedtuple

import numpy as np

from satdnf.tabular.models.forest import Forest, NodeTable

# The arrays are those of `NodeTable`, with the nodes numbered from 0 at the root.
Tree = namedtuple("Tree", "feature threshold yes no missing_yes values sets group")


def forest_of(trees):
    columns = Tree(*zip(*trees))
    feature, threshold, yes, no, missing_yes, values = map(np.concatenate, columns[:6])
    sizes = list(map(len, columns.feature))
    nodes = NodeTable.end_to_end(sizes, yes, no, columns.group, values.shape[1])
    nodes.feature[:], nodes.missing_yes[:], nodes.values[:] = feature, missing_yes, values
    nodes.threshold[:] = nodes.written[:] = threshold
    for root, sets in zip(nodes.roots.tolist(), columns.sets):
        nodes.sets |= {root + node: members for node, members in sets.items()}
    return Forest(nodes)
