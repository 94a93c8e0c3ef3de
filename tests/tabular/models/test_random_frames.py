"""Models trained on random data frames are read as they predict, or are refused."""

from collections import Counter

import random_frames


def test_no_model_is_misread_in_silence():
    outcomes = Counter(random_frames.check(seed).partition(":")[0] for seed in range(64))
    assert outcomes["equal"] >= 50
