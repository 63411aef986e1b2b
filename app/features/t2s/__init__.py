"""Requests to T2S, or to a linked CSD, to change the penalties that it calculated."""
