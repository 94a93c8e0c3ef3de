"""Ordered binary decision diagrams of functions, held by OxiDD."""
