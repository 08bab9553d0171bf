"""The default encoding: the solver picks the places as well as the transitions."""
