"""What the simulations share: proposals, the weighted sampling loop, and intervals."""
