"""Active learning: a Gaussian process of a costly limit state, trained where it decides Pf, and then checked."""
