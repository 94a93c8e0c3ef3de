"""The points that a black box may be run at, given its choices and its requirement."""
