// Watches the LEDs of a Verilated self-test, first with its button released and then pressed.
//
// Usage: leds RELEASED_LEVEL CLOCKS
//
// Each of the two parts lasts CLOCKS. It prints "clock led_pass led_fail" at every change.

#include <cstdio>
#include <cstdlib>

#include "pins.h"

int main(int argc, char** argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: %s RELEASED_LEVEL CLOCKS\n", argv[0]);
        return 2;
    }
    const long clocks = atol(argv[2]);
    Board board;
    uint8_t& button = board.pin("button");
    const uint8_t &pass = board.pin("led_pass"), &fail = board.pin("led_fail");
    int shown = -1;
    for (long clock = 0; clock < 2 * clocks; ++clock) {
        button = atoi(argv[1]) ^ (clock >= clocks);
        board.tick();
        if (shown != 2 * pass + fail) printf("%ld %d %d\n", clock, pass, fail);
        shown = 2 * pass + fail;
    }
}
