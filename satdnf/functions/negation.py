"""The negation of a threshold function."""

from satdnf.functions.threshold import CountingFeature, Feature, Threshold


def complement(function: Threshold) -> Threshold:
    """True exactly where the function is false. It has no labels."""
    features = [
        Feature(f.literals, -f.weight)
        if isinstance(f, Feature)
        else CountingFeature(f.literals, f.counted, tuple(-weight for weight in f.weights))
        for f in function.features
    ]
    return Threshold.unchecked(function.variables, features, 1 - function.threshold)
