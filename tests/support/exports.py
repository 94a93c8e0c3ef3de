"""Looking into an ONNX graph, and into a counterexample's causes."""


def attribute(graph, name):
    return next(a for node in graph.graph.node for a in node.attribute if a.name == name)


def kinds(verdict):
    assert verdict.confirmed
    return [cause.kind for cause in verdict.causes]
