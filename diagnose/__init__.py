"""Why a capture does not decode: the search for its parameters, and the hints for its user."""
