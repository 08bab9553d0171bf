"""The search behind `netfold explore`: small sound workflow nets, with no claim of optimality."""
