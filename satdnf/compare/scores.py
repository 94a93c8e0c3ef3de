"""Moved to `joint_encoding`."""

from satdnf.compare.joint_encoding import shifted, with_care

__all__ = ["shifted", "with_care"]
