"""What only a programmable receiver has. `hdl/mode.py` is how its other stages see the link."""
