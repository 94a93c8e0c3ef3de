"""Running a command line: its processes, the workers, and what makes a run true."""
