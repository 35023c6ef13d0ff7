"""Speed against Dynare, and growth with the size of a model. See docs/performance.md."""
