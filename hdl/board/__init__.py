"""What a bitstream has around a core: the self-test, or a link to a host."""
