// Streams beats through a Verilated AXI4-Stream core and checks the stream rules.
//
// Usage: harness SEED INPUT_PAUSES OUTPUT_PAUSES PATIENCE [WAVES] [+tie+PORT=VALUE]...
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

#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <string>
#include <vector>

#include "verilated.h"
#include "verilated_syms.h"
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
using Random = std::mt19937_64;

struct Request {
    uint64_t beats_in;
    uint64_t beats_due;  // since the start of the stream
    uint64_t upset_after;  // clocks; 0 for an ordinary batch
    uint64_t flips;
};

struct Reply {
    uint64_t settled;  // beats of this reply that came out before the input ended
    uint64_t beats;    // those and the drained ones, which the next reply repeats
    uint64_t cycles;
    uint64_t input_stalls;
    uint64_t latency;
};

struct Port {
    uint8_t* data = nullptr;
    int bits = 0;

    size_t size() const { return (bits + 7) / 8; }

    void write(const uint8_t* source) const {
        memcpy(data, source, size());
        if (bits % 8) data[size() - 1] &= (1 << bits % 8) - 1;
    }
};

Port find_port(VerilatedContext& context, const std::string& name, bool required = true) {
    const VerilatedScope* scope = context.scopeFind("TOP");
    const VerilatedVar* variable = scope ? scope->varFind(name.c_str()) : nullptr;
    if (variable) return {static_cast<uint8_t*>(variable->datap()), int(variable->entBits())};
    if (!required) return {};
    fprintf(stderr, "the design has no port %s\n", name.c_str());
    exit(1);
}

// Every word of state that the build has made public.
std::vector<Port> find_state(VerilatedContext& context) {
    std::vector<Port> words;
    for (const auto& [scope_name, scope] : *context.scopeNameMap()) {
        if (!scope->varsp()) continue;
        for (const auto& [name, variable] : *scope->varsp()) {
            const std::string path{scope_name};
            if (path.find('.') == std::string::npos) continue;  // the ports
            auto* const data = static_cast<uint8_t*>(variable.datap());
            for (size_t at = 0; at < variable.totalSize(); at += variable.entSize()) {
                words.push_back({data + at, int(variable.entBits())});
            }
        }
    }
    return words;
}

struct Stream {
    uint8_t& valid;
    uint8_t& ready;
    std::vector<Port> payload;
    size_t beat_size = 0;

    Stream(VerilatedContext& context, const std::string& prefix)
        : valid{*find_port(context, prefix + "tvalid").data},
          ready{*find_port(context, prefix + "tready").data} {
        for (const std::string name : {"tdata", "tuser", "tkeep", "tlast"}) {
            const Port port = find_port(context, prefix + name, name == "tdata");
            if (port.data) payload.push_back(port);
            beat_size += port.size();
        }
    }

    void write(const uint8_t* beat) const {
        for (const Port& port : payload) {
            port.write(beat);
            beat += port.size();
        }
    }

    void read(uint8_t* beat) const {
        for (const Port& port : payload) {
            memcpy(beat, port.data, port.size());
            beat += port.size();
        }
    }
};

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

class Bench {
    VerilatedContext& context;
    VerilatedModel* model;
    uint8_t& clk;
    uint8_t& rst;
    Stream input, output;
    Pauses input_pauses, output_pauses;
    uint64_t patience;
    // The source waits for a soft stage, unless +hurried is given.
    const Port busy{find_port(context, "busy", false)};
    const bool hurried{*context.commandArgsPlusMatch("hurried") != 0};
    uint64_t busy_clocks = 0;
    Random random;
    std::vector<Port> state;
    Bytes noise, shown, held, collected;
    bool offering = false, holding = false;
    uint64_t clock = 0, idle = 0, beats_in = 0, beats_out = 0, beats_due = 0;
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
          input_pauses{3 * seed, input_share, patience},
          output_pauses{3 * seed + 1, output_share, patience},
          patience{patience},
          random{3 * seed + 2},
          noise(input.beat_size + 256),
          shown(output.beat_size) {
        for (uint8_t& byte : noise) byte = random();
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
        rst = 0;
    }

    bool serve_batch() {
        Request request;
        if (fread(&request, sizeof request, 1, stdin) != 1) return false;
        Bytes beats(request.beats_in * input.beat_size);
        if (fread(beats.data(), 1, beats.size(), stdin) != beats.size()) return false;
        if (request.upset_after) return upset(beats, request), true;
        beats_due = request.beats_due;
        for (size_t at = 0; at < beats.size();) {
            if (step(&beats[at])) at += input.beat_size;
        }
        reply_from_copy();
        collected.clear();
        return true;
    }

    void drain() {
        while (beats_out < beats_due) step(nullptr);
        // Nothing is due any more, so `step` refuses whatever else comes.
        for (uint64_t count = 0; count < patience; ++count) step(nullptr);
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
        rst = 0;
        offering = holding = false;
        clock = idle = beats_in = beats_out = beats_due = 0;
        first_in = first_out = last_out = input_stalls = 0;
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
        eval_model(model);
#if VM_TRACE
        if (waves) waves->dump(context.time());
#endif
        context.timeInc(5);
    }

    // One clock with `beat` waiting, if any. Returns whether the core took it.
    bool step(const uint8_t* beat) {
        const bool input_paused = input_pauses.next() || (busy_clocks && !hurried);
        offering = beat && (offering || !input_paused);
        input.valid = offering;
        input.write(offering ? beat : &noise[random() % 256]);
        output.ready = !output_pauses.next();
        half_clock(0);
        ++clock;

        const bool taken = offering && input.ready;
        if (taken && !beats_in++) first_in = clock;
        if (offering && !taken && beats_in) ++input_stalls;
        watch_output();
        watch_progress(taken, offering || !beat);
        if (taken) offering = false;
        half_clock(1);
        return taken;
    }

    void watch_output() {
        if (holding && !output.valid) fail("m_axis_tvalid fell before the beat was taken");
        if (!output.valid) return;
        if (beats_out == beats_due) fail("the core sent a beat too many");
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
        if (taken || output.valid || beats_out == beats_due) {
            idle = 0;
        } else if (fed && !busy_clocks && ++idle > patience) {
            fail("the core hangs");
        }
        // No block keeps a sound soft stage busy for so long.
        busy_clocks = busy.data && *busy.data ? (output.valid ? 1 : busy_clocks + 1) : 0;
        if (busy_clocks >> 24) fail("the soft stage hangs");
    }

    void reply_from_copy() {
        const pid_t copy = fork();
        if (copy < 0) fail("fork failed");
        if (copy == 0) {
#if VM_TRACE
            waves = nullptr;
#endif
            const uint64_t settled = collected.size() / output.beat_size;
            drain();
            const Reply reply{settled, collected.size() / output.beat_size,
                              beats_out ? last_out - first_in + 1 : 0, input_stalls,
                              beats_out ? first_out - first_in : 0};
            fwrite(&reply, sizeof reply, 1, stdout);
            fwrite(collected.data(), 1, collected.size(), stdout);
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
    bench.reset();
    while (bench.serve_batch()) continue;
    bench.drain();
    bench.close();
    return 0;
}
