"""The stages that turn frames into results: hard decoding first, and then soft decoding."""
