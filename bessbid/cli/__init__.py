"""The command line. Commands import their steps when they run, so that `--help` answers at once."""
