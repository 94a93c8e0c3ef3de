from satdnf.formats import limits

LITERALS = limits.PATH_LITERALS
