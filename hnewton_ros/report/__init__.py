"""Traces of a run, their metrics, and the pages made from them."""
