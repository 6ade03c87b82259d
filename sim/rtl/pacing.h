// When the harness offers a beat, and when it takes one.
#pragma once

#include <algorithm>
#include <cstdint>
#include <random>

using Random = std::mt19937_64;

// Pauses of 1, 2, 4, ... clocks, each length taking the same part of the time. Short ones try
// the handshake, and long ones fill or empty every buffer.
class Pauses {
    Random random;
    int scales = 1;
    uint64_t threshold;
    uint64_t left = 0;

public:
    Pauses(uint64_t seed, double share, uint64_t longest) : random{seed} {
        while (uint64_t{1} << scales <= longest) ++scales;
        const double odds = share / (1 - share) / (scales / 2.0);
        threshold = odds / (1 + odds) * 0x1p63;
    }

    bool next() {
        if (!left && threshold && random() >> 1 < threshold) {
            const int scale = __builtin_ctzll(random() | uint64_t{1} << 63);
            left = scale < scales ? uint64_t{1} << scale : 1;
        }
        return left && left--;
    }
};

// A demodulator, which has a beat every `clocks` and rests after the last one of a stream.
struct Pace {
    double clocks = 0;  // zero for a source that waits instead
    double rest = 0;
    double due = 0;

    void advance(double now, bool last) { due = std::max(due, now - 1) + clocks + last * (rest + 1); }
};
