"""netfold."""
