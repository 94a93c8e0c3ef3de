"""Compare satdnf's reading of a folder of files with ABC's (PLA, AIGER) and PySAT's (CNF).

    python tools/check_readers.py CORPUS

ABC reads the original file, and its `cec` proves that equal to a BLIF written here from what satdnf
read. ABC reads only binary AIGER, so text AIGER is compared with the `py-aiger` package instead.
PySAT's clauses must be ours, one for one. Exit status 1 if any file differs without a known cause.
"""

import argparse
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pysat.formula import CNF as PysatCNF

from satdnf.errors import InputError
from satdnf.formats import read
from satdnf.functions import CNF, DNF, Circuit

ABC = shutil.which("berkeley-abc") or shutil.which("abc")
