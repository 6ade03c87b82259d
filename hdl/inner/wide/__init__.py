"""What a Viterbi decoder needs for several bits a clock. See `model/wide_viterbi.py`."""
