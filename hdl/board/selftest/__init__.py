"""The bitstreams' self-test: source, encoder, error injector, decoder, checker and UART."""
