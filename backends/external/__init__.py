"""Any program that follows the conventions of the solver competitions."""
