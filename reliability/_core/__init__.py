"""What every package shares. Nothing here is public."""
