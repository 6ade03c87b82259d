"""Broadcast DVB around its code: packet sync, interleaver, bursts and energy dispersal."""
