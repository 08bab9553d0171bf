"""The solver-neutral constraint model, its lowering, and what a back end must provide."""
