"""Observed series, from a file or a DataFrame to the sample that the filter reads."""
