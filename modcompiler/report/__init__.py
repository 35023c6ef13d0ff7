"""Tables, plots, HTML, LaTeX and the model diff."""
