"""Formulas as LaTeX and as MathML, built together so that the two cannot differ."""
