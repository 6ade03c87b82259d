"""The inner codes, which lie between the Reed-Solomon code and the channel."""
