"""Tables of numbers from CSV and Excel files, as people save them: observations, shocks, parameter values."""
