"""Parameters that hit targets."""
