"""HTML for reports, comparisons and notebooks. It holds no script and loads nothing."""
