"""Sets another system's penalties against the ledger, for the whole CSD."""
