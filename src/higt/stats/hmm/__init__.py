"""The hidden Markov model of the founders that a cross's chromosomes descend from."""
