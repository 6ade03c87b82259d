"""The front end: line -> search, check -> flywheel -> buffer -> derandomizer -> blocks."""
