"""The choice of places, once the transitions are fixed."""
