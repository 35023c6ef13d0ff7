"""Data, Kalman filter, priors, mode and sampling."""
