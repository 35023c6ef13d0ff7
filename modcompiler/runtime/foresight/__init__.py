"""Perfect foresight."""
