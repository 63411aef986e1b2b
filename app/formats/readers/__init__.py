"""Reads files, as people really save them, into checked and typed rows. It knows no database."""
