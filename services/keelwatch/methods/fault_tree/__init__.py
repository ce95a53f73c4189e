"""Fault tree analysis: exact top probability, importance and cut sets."""
