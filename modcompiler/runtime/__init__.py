"""Generated module to numbers: steady state, perturbation, foresight, moments, simulation."""
