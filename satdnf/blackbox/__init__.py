"""Teachers that can only run their target: commands, processes, workers, the log and sampling."""
