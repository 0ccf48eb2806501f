"""An inventory of pipes to a ranking and a forecast."""
