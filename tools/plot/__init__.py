"""Figures from a run's folder."""
