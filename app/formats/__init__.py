"""Readers of input files and writers of output files. They know no database."""
