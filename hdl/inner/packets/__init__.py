"""The Viterbi decoder for terminated packets."""
