"""The numbers that decide what a capture gives, each with its unit and its reason."""

# The rule that weighs a result against its rivals. A cost is in bits of evidence.

#: Cost: by this much the decoder's result must be cheaper than its best rival.
MARGIN = 5
#: Cost of a burst of errors. A wrong bit is a burst of its own, or extends the one before.
BURST = 6
#: Cost of a slip or a flip of polarity, since one in four million bits is expected.
EVENT = 22
#: Cost of extra bits between two frames. Many links have them, so they must beat a slip.
GAP = EVENT - MARGIN
#: Cost of a slip inside a block that failed. It is low, since the slip would explain the failure.
HIDDEN = 10
#: Cost of a capture without markers that ends inside a block, since most end with a whole one.
CUT = 15
#: Cost: the most that a payload gains by being like the last. It must never pay for an event.
LIKENESS = EVENT - MARGIN - 1
#: Standard deviations: a payload that is this like or unlike the last one shows its polarity.
TELLING_DEVIATIONS = 6
#: Bits at a word's corrected edge that are sought elsewhere in it. So many do not match by chance.
NEEDLE_BITS = 32
#: Bits that a shift by no whole byte must match, since few frames are codewords so shifted.
LEAST_ODD_MATCH = 16
#: Different bytes that make a header sure, since chance puts so many nowhere else in a word.
SURE_HEADER = 3
#: Rows: columns that repeat every 3, 5 or 15 are codewords of the usual codes of length 255.
PERIOD_ROWS = 15
#: Bits of checks that must confirm the rows of a collaborative result that only a few columns have.
#: Chance passes them about once in a million times, which is also forecasting's budget.
LEAST_SPARE_CHECKS = 20

# CADUs. `model.sync.Tolerances` has the wrong bits of a marker, which the cores share.

#: Frames that are tried without a marker, after the last one found and before the next.
FLYWHEEL = 16
#: Frames: a run is decoded in one go if its good markers are at most this far apart.
LONGEST_LAPSE = 4
#: Markers in one frame that get a trial, so that data which is full of them stays fast.
MOST_RIVAL_MARKERS = 4
#: Wrong bits in runs at a frame's edges. Fewer cannot pay for the two flips of a rival.
FEWEST_FLIPPED_BITS = 11
#: Displaced bytes at one edge. Fewer cannot pay for the two slips of a rival.
SLIPPED_BYTES = 3
#: Bits on each side of an edge in which such a run is sought. The shortest marker has no more.
RUN_BITS = 16
#: Bytes: a damaged marker counts this near its place, as a short slip leaves no other sign.
NEAR_BYTES = 8
#: Markers near each edge that are weighed, so that data which is full of them stays fast.
MOST_NEAR_MARKERS = 3
#: Share of wrong bits up to which a marker counts at any bit near its place. Noise seldom fits so.
STRAY_MARKER_ERRORS = 1 / 16
#: Share of wrong bits above which a marker may have moved, so that it is sought nearby.
UNREADABLE_MARKER = 1 / 4

# Blocks without markers.

#: Blocks in a row with uncorrected edges that show a lock. One alone may be shifted by chance.
STEADY = 2
#: Bytes at each edge that are checked for signs of a shift. A longer shift changes these too.
EDGE_BYTES = 8
#: Blocks that are weighed together before the older half leaves. This bounds the delay.
MOST_HELD = 8
#: New shifts that are weighed at a time, since the work grows with the square of their number.
MOST_TRACKS = 4

# Packets.

#: Frames in which a sync byte is sought: one group of the energy dispersal.
SLOTS = 8
#: Sync bytes in those frames that make a lock. Noise has so many about once in 10^14 bits.
LEAST_SYNCS = 7
#: Locks within one packet that get a trial, so that data which is full of 47 stays fast.
MOST_RIVAL_LOCKS = 64
#: Bits at a packet's end that it can lose to the next one and still decode.
MOST_LOST_BITS = 64
#: Frames without sync bytes that count if the stream goes on in step: two interleaver spans.
PACKET_FLYWHEEL = 24
#: Failed packets after which their count is not trusted, since a lost frame makes eleven fail.
FAILURES_TO_DOUBT = 8
#: Bits by which one place in the dispersal must fit best. Intact sync bytes give twice as many.
TELLING_SYNC_BITS = 8
#: Packets, from a failed one on, that one soft trial settles, so that a bad run takes few trials.
SETTLED_PACKETS = 24
#: Share of a packet's bytes that a second Viterbi pass gives again, unless the stream slipped.
LEAST_AGREEMENT = 0.9

# The inner code. A score is a natural logarithm of odds, and a cell has 192 symbols.

#: Score that wins a lock. Noise reaches it with a chance of exp(-18).
LOCK_SCORE = 18
#: Share of the best score from which an alignment is a rival, which markers must then rule out.
RIVAL_SHARE = 1 / 4
#: Share of the best score at which the alignment in use stays, as noise reorders equal fits.
KEEPING_SHARE = 3 / 4
#: Tests of a lock in each frame, so that a single frame in another alignment fails one.
TESTS_PER_FRAME = 4
#: Score at which a test of the lock passes. The test fails at minus this score.
TEST_SCORE = 8
#: Cells by which the output lags the search, since the weakest usable signal gains about 1 a cell.
LAG_CELLS = 96
#: Cells between two tests of a lock, so that long frames do not hide a slip for long.
MOST_CELLS_BETWEEN_TESTS = 16
#: Cells by which the scores of a good signal can be wrong about where it starts.
NEAR_CELLS = 8
#: Share of wrong signs at which the last frames decode, by the bits in a puncturing's period.
WORST_ERROR_RATES = {1: 0.135, 2: 0.075, 3: 0.052, 5: 0.032, 7: 0.022}
#: Bits of evidence at which markers settle an alignment. Chance seldom gives so many in a frame.
CONVINCING_MARKERS = 28
#: Bits of evidence that the markers of a trial would give if exact, since noise spoils some.
TRIED_MARKERS = 70
#: Alignments of one rate that are decoded in search of markers: twice the most twins.
MOST_TRIED_ALIGNMENTS = 8
#: Bits between two looks at a lock's markers. It trades speed against the frames lost to a twin.
MARKER_WATCH_BITS = 1 << 15
#: Markers missed in a row that end a lock. Noise alone seldom spoils so many.
MOST_MISSED_MARKERS = 3
#: Share of wrong bits above which such a marker is missed. A twin gets far more of them wrong.
MISSED_MARKER_ERRORS = 1 / 8
#: Steps on either side of that marker, within which a decoder recovers from a wrong start or end.
SETTLING_STEPS = 96
#: Standard deviations by which no part of a bare carrier has more wrong signs than the rest.
CARRIER_DEVIATIONS = 4.5
#: Share of wrong signs in a bare carrier that still wins a lock. Data differs in nearly half.
NOISIEST_CARRIER = 0.25
#: Bits of evidence below which a word counts for nothing. An exact sync byte has 7.
LEAST_MARKER_EVIDENCE = 6.5
#: Medians at which `decode_soft` clips a block's symbols, so that huge ones drown no others.
LARGEST_SYMBOL = 8

# Meteor's 80k mode.

#: Sync words that are added up to find their place, since one alone is lost in the noise.
SUMMED_SYNCS = 64
#: Standard deviations that such a sum must reach. Noise does so in one sum of a million.
SIGNIFICANT_SYNC = 5.5
#: Factor by which a new place must fit better, since some turns of the word are nearly its shifts.
BETTER_SYNC = 17 / 16
#: Branches of the 36 that a frame needs. The ends of a recording, which fill fewer, are left out.
FEWEST_BRANCHES = 15

# The phase of QPSK without an inner code.

#: Frames by which the output lags the search, so that a new phase also serves so many before it.
PHASE_LAG_FRAMES = 3
#: Symbols by which a marker may be out of step and still end the frame before it, after a slip.
PHASE_SLIP_SYMBOLS = 64
#: Words like the marker in one frame that get a trial, so that data full of them stays fast.
MOST_PHASE_RIVALS = 8
#: Wrong bits of a marker that a change of phase counts as, since the phase seldom jumps.
PHASE_CHANGE_BITS = 1.5

# Reading blocks without decoding them.

#: Blocks in the longest run that is still decoded, which is enough for a synchronizer's trials.
MOST_PROBED = 16

# Counting frames.

#: Frames: a counter that skips more has started anew. These are for TM and for AOS, as in Yamcs.
LONGEST_COUNTER_GAPS = (100, 0x1FFFFF)
#: Share of frames that count on by one if they are transfer frames. Chance gives 1 in 256.
LEAST_COUNTING_SHARE = 1 / 8

# Doubts about the parameters.

#: Bits of evidence below which a decoded block says nothing, since noise gives such blocks.
LEAST_EVIDENCE = 12
#: Values of a column's spectrum that are tested. An idle column is zero in most of them.
LINES_PROBED = 16
#: Good blocks from which the parameters are checked, so that a live run is warned early.
SAMPLE_BLOCKS = 8
#: Bits of evidence for another reading of blocks, which chance all but never gives.
CONVINCING_BITS = 32
#: Lines of hex text that are tried as frames of their own. One of so many will decode.
MOST_LINES_TRIED = 16
#: Lines at the start of hex text in which a column of offsets is sought. It shows within so many.
WATCHED_LINES = 6
#: Bits that compression must save in a payload. Random bytes seem to save 180, give or take 20.
TELLING_PAYLOAD_BITS = 300
#: Factor by which it must also beat the saving in the other payload, as repeats inflate both.
TELLING_PAYLOAD_FACTOR = 2
#: Frames whose counters must count on by one. Each does so by chance once in 256 times.
TELLING_STEPS = 3
