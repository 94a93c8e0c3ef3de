"""Rules as text: `paid and not banned`, `atleast(2, a, b, c)`, `age <= 30.5`."""

from satdnf.formats.rules.printing import lines
from satdnf.formats.rules.reader import parse

__all__ = ["lines", "parse"]
