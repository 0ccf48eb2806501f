"""A utility's files to pipes and their breaks, with an account of how each column and code was read."""
