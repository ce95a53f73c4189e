"""Propulsion risk: reliability structures, a neural estimate and a Poisson forecast."""
