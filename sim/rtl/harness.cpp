// Streams beats through a Verilated AXI4-Stream core and checks the stream rules.
//
// Usage: harness SEED INPUT_PAUSES OUTPUT_PAUSES PATIENCE [WAVES] [+tie+PORT=VALUE]... [+set+NAME=N]...
//
// A beat is tdata, any tuser and tkeep, then tlast, each in whole little-endian bytes.
// Standard input carries batches: a Request and its beats. Each is answered on standard output
// by a Reply and the beats that the request expects. A fault is a message and exit status 1.
//
// A batch's last blocks are still inside the core when its input ends, and waiting for them
// would put a gap in the stream. So a forked copy of the simulation drains them, while the
// original waits for the next batch with its clock stopped.
//
// A request to upset the core has no reply: its beats are abandoned, and the stream starts anew.
// A rehearsal runs in a copy too, and is answered by a byte for each beat: 1 if it would be lost.
//
// The settings are in clocks, and all are zero by default:
//   pace          from one beat to the next, of a source that never waits
//   rest          after a beat with tlast, in which such a source offers nothing
//   steady        1 if it is a fault to refuse a beat at any other time
//   input_period  of input_clk, if that is not the same clock
//   hold_at, hold one pause of the output
//   frame_beats   what each of dropped_frames would have been
//
// +write+ADDRESS=VALUE goes to the core's bus after each reset, and +await+ADDRESS=MASK then waits
// until those bits are zero. A request can bring new settings and writes, which come before its beats.

#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "bus.h"
#include "pacing.h"
#include "ports.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

VerilatedModel* make_model(VerilatedContext* context);
void eval_model(VerilatedModel* model);

namespace {

using Bytes = std::vector<uint8_t>;
using Arguments = std::vector<std::string>;

// A core without tready drops the beats that come in its first clocks.
constexpr int WAKING_CLOCKS = 4;

struct Request {
    uint64_t beats_in;
    uint64_t beats_due;  // since the start of the stream
    uint64_t upset_after;  // clocks; 0 for an ordinary batch
    uint64_t flips;
    uint64_t rehearsal;
    uint64_t argument_bytes;  // they follow the beats, with spaces between them
};

struct Reply {
    uint64_t settled;  // beats of this reply that came out before the input ended
    uint64_t beats;    // those and the drained ones, which the next reply repeats
    uint64_t cycles;
    uint64_t input_stalls;
    uint64_t latency;
    uint64_t dropped_frames;
};

double setting(const Arguments& arguments, const std::string& name) {
    const std::string prefix = "+set+" + name + "=";
    for (const std::string& argument : arguments) {
        if (argument.rfind(prefix, 0) == 0) return atof(argument.c_str() + prefix.size());
    }
    return 0;
}

class Bench {
    VerilatedContext& context;
    VerilatedModel* model;
    uint8_t& clk;
    uint8_t& rst;
    Stream input, output;
    Port input_clk, dropped_frames, overruns;
    Arguments arguments;
    Pace pace;
    bool steady = false;
    double input_period = 0;
    uint64_t hold_at = 0, hold = 0, frame_beats = 0;
    double input_edge = 0;  // the time of the next one, in clocks
    Pauses input_pauses, output_pauses;
    uint64_t patience;
    // The source waits for a soft stage, unless +hurried is given.
    const Port busy{find_port(context, "busy", false)};
    const bool hurried{*context.commandArgsPlusMatch("hurried") != 0};
    uint64_t busy_clocks = 0;
    Random random;
    std::vector<Port> state;
    Bytes noise, shown, held, collected, lost;
    const uint8_t *next_beat = nullptr, *no_more_beats = nullptr;
    bool offering = false, holding = false, rehearsing = false;
    uint64_t rests_until = 0, clock = 0, idle = 0, beats_in = 0, beats_out = 0, beats_due = 0;
    uint64_t first_in = 0, first_out = 0, last_out = 0, input_stalls = 0;
#if VM_TRACE
    VerilatedVcdC* waves = nullptr;
#endif

public:
    Bench(VerilatedContext& context, uint64_t seed, double input_share, double output_share,
          uint64_t patience)
        : context{context},
          model{make_model(&context)},
          clk{*find_port(context, "clk").data},
          rst{*find_port(context, "rst").data},
          input{context, "s_axis_"},
          output{context, "m_axis_"},
          input_clk{find_port(context, "input_clk", false)},
          dropped_frames{find_port(context, "dropped_frames", false)},
          overruns{find_port(context, "overruns", false)},
          input_pauses{3 * seed, input_share, patience},
          output_pauses{3 * seed + 1, output_share, patience},
          patience{patience},
          random{3 * seed + 2},
          noise(input.beat_size + 256),
          shown(output.beat_size) {
        for (uint8_t& byte : noise) byte = random();
    }

    void configure(const Arguments& given) {
        arguments = given;
        pace.clocks = setting(arguments, "pace");
        pace.rest = setting(arguments, "rest");
        steady = setting(arguments, "steady") != 0;
        input_period = input_clk.data ? setting(arguments, "input_period") : 0;
        hold_at = setting(arguments, "hold_at");
        hold = setting(arguments, "hold");
        frame_beats = setting(arguments, "frame_beats");
    }

    void record([[maybe_unused]] const char* path) {
#if VM_TRACE
        waves = new VerilatedVcdC;
        context.trace(waves, 99);
        waves->open(path);
#endif
    }

    void reset() {
        rst = 1;
        input.valid = output.ready = 0;
        half_clock(0);
        half_clock(1);
        start();
    }

    bool serve_batch() {
        Request request;
        if (fread(&request, sizeof request, 1, stdin) != 1) return false;
        Bytes beats(request.beats_in * input.beat_size);
        if (fread(beats.data(), 1, beats.size(), stdin) != beats.size()) return false;
        if (request.upset_after) return upset(beats, request), true;
        if (request.rehearsal) return rehearse(beats), true;
        beats_due = request.beats_due;
        if (request.argument_bytes) {
            std::string text(request.argument_bytes, ' ');
            if (fread(text.data(), 1, text.size(), stdin) != text.size()) return false;
            std::istringstream words{text};
            configure({std::istream_iterator<std::string>{words}, {}});
            use_bus();
        }
        play(beats);
        reply_from_copy();
        collected.clear();
        return true;
    }

    void drain() {
        while (beats_owed() > 0) step();
        // Nothing is due any more, so `step` refuses whatever else comes.
        for (uint64_t count = 0; count < patience; ++count) step();
    }

    void close() {
#if VM_TRACE
        if (waves) waves->close();
#endif
#if VM_COVERAGE
        context.coveragep()->write();
#endif
    }

private:
    void start() {
        rst = 0;
        offering = holding = false;
        rests_until = clock = idle = beats_in = beats_out = beats_due = 0;
        first_in = first_out = last_out = input_stalls = 0;
        input_edge = 0;
        pace.due = input_clk.data ? WAKING_CLOCKS : 0;
        use_bus();
    }

    void use_bus() {
        uint64_t quiet = 0;
        Bus bus{context, [&] {
            quiet = output.valid ? 0 : quiet + 1;
            if (quiet > patience) fail("the core does not take its settings");
            step();
        }};
        for (const std::string& argument : arguments) {
            unsigned address, value;
            if (sscanf(argument.c_str(), "+write+%u=%u", &address, &value) == 2) {
                if (!bus.write(address, value)) fail("the core refused a write");
            } else if (sscanf(argument.c_str(), "+await+%u=%u", &address, &value) == 2) {
                while (bus.read(address) & value) continue;
            }
        }
    }

    int64_t beats_owed() const {
        return beats_due - beats_out - dropped_frames.read() * frame_beats;
    }

    void play(const Bytes& beats) {
        next_beat = beats.data();
        no_more_beats = next_beat + beats.size();
        while (next_beat != no_more_beats) step();
    }

    void rehearse(const Bytes& beats) {
        in_copy([&] {
            rehearsing = true;
            beats_due = INT64_MAX;
            play(beats);
            fwrite(lost.data(), 1, lost.size(), stdout);
        });
    }

    [[noreturn]] void fail(const char* fault) {
        fprintf(stderr, "%s at clock %llu, after %llu beats in and %llu out\n", fault,
                (unsigned long long)clock, (unsigned long long)beats_in,
                (unsigned long long)beats_out);
        close();
        _exit(1);
    }

    // From a reset, runs on `beats` unwatched. Then flips bits, and resets in mid-stream.
    void upset(const Bytes& beats, const Request& request) {
        reset();
        size_t at = 0;
        for (uint64_t count = 1; count <= request.upset_after; ++count) {
            if (count == request.upset_after) {
                flip_bits(request.flips);
                rst = 1;
            }
            input.valid = at < beats.size() && !input_pauses.next();
            if (input.valid) input.write(&beats[at]);
            output.ready = !output_pauses.next();
            half_clock(0);
            if (input.valid && input.ready) at += input.beat_size;
            half_clock(1);
        }
        start();
    }

    void flip_bits(uint64_t count) {
        if (count && state.empty()) state = find_state(context);
        if (count && state.empty()) fail("the build has no state that can be flipped");
        while (count--) {
            const Port& word = state[random() % state.size()];
            const int bit = random() % word.bits;
            word.data[bit / 8] ^= 1 << bit % 8;
        }
    }

    void half_clock(uint8_t level) {
        clk = level;
        if (input_clk.data && !input_period) *input_clk.data = level;
        evaluate(5);
    }

    void evaluate(int duration) {
        eval_model(model);
#if VM_TRACE
        if (waves) waves->dump(context.time());
#endif
        context.timeInc(duration);
    }

    // One clock, with the edges of any other input clock that fall into it.
    void step() {
        const uint64_t before = beats_in;
        const bool exhausted = next_beat == no_more_beats;
        output.ready = !output_pauses.next() && clock - hold_at >= hold;
        if (!input_period) offer(clock);
        half_clock(0);
        if (!input_period) see_input(clock);
        for (; input_period && input_edge < clock + 1; input_edge += input_period) {
            offer(input_edge);
            see_input(input_edge);
            for (const uint8_t level : {0, 1}) {
                *input_clk.data = level;
                evaluate(1);
            }
        }
        ++clock;

        if (overruns.read()) fail("the input came faster than the core can take it");
        watch_output();
        watch_progress(beats_in != before, offering || exhausted);
        half_clock(1);
    }

    void offer(double now) {
        const bool paused = input_pauses.next() || now < pace.due || (busy_clocks && !hurried);
        offering = next_beat != no_more_beats && (offering || !paused);
        input.valid = offering;
        input.write(offering ? next_beat : &noise[random() % 256]);
    }

    // Even a source that never waits does so for its first beat, until the core is out of reset.
    void see_input(double now) {
        if (!offering || !(input.ready || beats_in)) return;
        const bool last = next_beat[input.beat_size - 1];
        if (!input.ready) {
            ++input_stalls;
            if (steady && clock > rests_until) fail("the core refused a beat");
            if (!pace.clocks) return;
        } else {
            if (!beats_in++) first_in = clock + 1;
            if (last) rests_until = clock + pace.rest;
        }
        if (rehearsing) lost.push_back(!input.ready);
        if (pace.clocks) pace.advance(now, last);
        offering = false;
        next_beat += input.beat_size;
    }

    void watch_output() {
        if (holding && !output.valid) fail("m_axis_tvalid fell before the beat was taken");
        if (!output.valid) return;
        if (beats_owed() <= 0) fail("the core sent a beat too many");
        if (!first_out) first_out = clock;
        output.read(shown.data());
        if (holding && shown != held) fail("the output changed before the beat was taken");
        holding = !output.ready;
        if (holding) {
            held = shown;
        } else {
            collected.insert(collected.end(), shown.begin(), shown.end());
            ++beats_out;
            last_out = clock;
        }
    }

    // Only clocks in which the core has no excuse count towards a hang.
    void watch_progress(bool taken, bool fed) {
        if (taken || output.valid || beats_owed() <= 0) {
            idle = 0;
        } else if (fed && !busy_clocks && ++idle > patience) {
            fail("the core hangs");
        }
        // No block keeps a sound soft stage busy for so long.
        busy_clocks = busy.data && *busy.data ? (output.valid ? 1 : busy_clocks + 1) : 0;
        if (busy_clocks >> 24) fail("the soft stage hangs");
    }

    void reply_from_copy() {
        in_copy([&] {
            const uint64_t settled = collected.size() / output.beat_size;
            drain();
            const Reply reply{settled,
                              collected.size() / output.beat_size,
                              beats_out ? last_out - first_in + 1 : 0,
                              input_stalls,
                              beats_out ? first_out - first_in : 0,
                              dropped_frames.read()};
            fwrite(&reply, sizeof reply, 1, stdout);
            fwrite(collected.data(), 1, collected.size(), stdout);
        });
    }

    template <typename Work>
    void in_copy(const Work& work) {
        const pid_t copy = fork();
        if (copy < 0) fail("fork failed");
        if (copy == 0) {
#if VM_TRACE
            waves = nullptr;
#endif
            work();
            _exit(fflush(stdout) != 0);
        }
        int status = 0;
        if (waitpid(copy, &status, 0) == copy && status == 0) return;
#if VM_TRACE
        // Meet the copy's fault again, to get it into the waves.
        if (waves && freopen("/dev/null", "w", stderr)) drain();
#endif
        close();
        _exit(1);
    }
};

}  // namespace

int main(int argc, char** argv) {
    if (argc < 5) {
        fprintf(stderr, "usage: %s SEED INPUT_PAUSES OUTPUT_PAUSES PATIENCE [WAVES]\n", argv[0]);
        return 2;
    }
    VerilatedContext context;
    context.threads(1);  // threads would not survive the fork
#if VM_TRACE
    context.traceEverOn(true);
#endif
    // Registers and RAMs start at random, unless a plusarg says otherwise.
    context.randReset(2);
    context.randSeed(1 + strtoull(argv[1], nullptr, 10) % 0x7ffffffe);
    context.commandArgs(argc, argv);
    Bench bench{context, strtoull(argv[1], nullptr, 10), atof(argv[2]), atof(argv[3]),
                strtoull(argv[4], nullptr, 10)};
    if (argc > 5) bench.record(argv[5]);
    for (int index = 5; index < argc; ++index) {
        char port[64];
        unsigned value;
        if (sscanf(argv[index], "+tie+%63[^=]=%u", port, &value) != 2) continue;
        *find_port(context, port).data = value;
    }
    bench.configure({argv + 5, argv + argc});
    bench.reset();
    while (bench.serve_batch()) continue;
    bench.drain();
    bench.close();
    return 0;
}
