"""Calls of a black box: making them, tallying their answers, and keeping them in a log."""
