"""Simulating and merging and-inverter graphs."""
