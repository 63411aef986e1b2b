"""Data that can be calculated with, but is probably wrong. Staff confirm or correct it before it is published."""
