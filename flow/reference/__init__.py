"""What a whole core must give, put together from the models of its stages."""
