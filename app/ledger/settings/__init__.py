"""Reads and checks `csd.toml`."""
