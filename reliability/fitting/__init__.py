"""Test data to a model with its uncertainty."""
