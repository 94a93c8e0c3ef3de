"""Which of many outputs to compare first."""

from satdnf.oracle.circuits.simulation import suspects_first

__all__ = ["suspects_first"]
