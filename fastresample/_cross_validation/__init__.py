"""Cross-validation: folds, a plan for each family of models, losses and results."""
