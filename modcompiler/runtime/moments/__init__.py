"""Moments of a decision rule or of a sample."""
