"""The management report: a few pages on a month, a quarter or a year, for the CSD's board."""
