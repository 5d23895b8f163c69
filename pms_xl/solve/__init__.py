"""A number from a model."""
