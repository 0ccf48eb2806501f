"""The methods, what the simulations among them share, and running any on one case or many."""
