"""The limit state and its inputs: the contract, binding, the map to standard normal space, counted evaluation."""
