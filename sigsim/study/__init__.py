"""Holds only the path of `python -m sigsim.study.schema`."""
