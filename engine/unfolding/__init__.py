"""unfolding."""
