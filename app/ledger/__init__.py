"""Reference data, settings, the archive of instructions, the daily run and the ledger. It knows no Flask."""
