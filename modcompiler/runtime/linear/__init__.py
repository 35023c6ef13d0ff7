"""The first-order solution."""
