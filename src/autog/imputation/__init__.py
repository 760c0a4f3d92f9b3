"""Multiple imputation from the auto-models."""
