"""Compares the penalties that a participant expects with those charged."""
