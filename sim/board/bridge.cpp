// A USB serial bridge for a Verilated board: between a terminal and the UART's pins, bit by bit.
//
// Usage: bridge TERMINAL_FD CLOCKS_PER_BIT PATIENCE
//
// The bridge keeps its own time, so CLOCKS_PER_BIT need not be whole. After PATIENCE clocks of
// silence it stops the clock until the host writes. It ends when its standard input closes.

#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <deque>
#include <vector>

#include "pins.h"

namespace {

constexpr int FRAME_BITS = 10;
constexpr int RESET_CLOCKS = 2048;
constexpr int CLOCKS_PER_TURN = 1024;

struct Transmitter {
    double bit_clocks;
    std::deque<uint8_t> waiting;
    double time = 0;  // since the start bit of the first that is waiting

    uint8_t next() {
        if (waiting.empty()) return 1;
        const int frame = (0x100 | waiting.front()) << 1;
        const uint8_t level = frame >> int(time / bit_clocks) & 1;
        if (++time >= FRAME_BITS * bit_clocks) {
            time -= FRAME_BITS * bit_clocks;
            waiting.pop_front();
        }
        return level;
    }
};

struct Receiver {
    double bit_clocks;
    std::vector<uint8_t> received;
    int bits = 0, frame = 0, time = -1;

    void see(uint8_t level) {
        if (time < 0 && level) return;
        if (++time + 1 < (bits + 0.5) * bit_clocks) return;
        frame |= level << bits;
        if (++bits < FRAME_BITS) return;
        if (level) received.push_back(frame >> 1);
        bits = frame = 0;
        time = -1;
    }
};

}  // namespace

int main(int argc, char** argv) {
    if (argc != 4) {
        fprintf(stderr, "usage: %s TERMINAL_FD CLOCKS_PER_BIT PATIENCE\n", argv[0]);
        return 2;
    }
    const int terminal = atoi(argv[1]);
    const long patience = atol(argv[3]);
    Board board;
    uint8_t& rx = board.pin("uart_rx");
    const uint8_t& tx = board.pin("uart_tx");

    rx = 1;
    for (int count = 0; count < RESET_CLOCKS; ++count) board.tick();
    Transmitter to_board{atof(argv[2])};
    Receiver from_board{atof(argv[2])};
    for (long silence = 0;;) {
        pollfd files[] = {{terminal, POLLIN}, {STDIN_FILENO, POLLIN}};
        poll(files, 2, silence > patience ? -1 : 0);
        if (files[1].revents) return 0;
        uint8_t buffer[4096];
        const ssize_t size = files[0].revents ? read(terminal, buffer, sizeof buffer) : 0;
        if (size < 0) return 0;
        to_board.waiting.insert(to_board.waiting.end(), buffer, buffer + size);

        for (int count = 0; count < CLOCKS_PER_TURN; ++count) {
            rx = to_board.next();
            board.tick();
            from_board.see(tx);
            silence = rx && tx ? silence + 1 : 0;
        }
        auto& bytes = from_board.received;
        if (!bytes.empty() && write(terminal, bytes.data(), bytes.size()) < 0) return 0;
        bytes.clear();
    }
}
