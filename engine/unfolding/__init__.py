"""Event structures, occurrence nets and their foldings, as the paper defines them."""
