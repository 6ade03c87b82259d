// A Verilated core's ports and state, by name.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "verilated.h"
#include "verilated_syms.h"

struct Port {
    uint8_t* data = nullptr;
    int bits = 0;

    size_t size() const { return (bits + 7) / 8; }

    uint64_t read() const {
        uint64_t value = 0;
        if (data) memcpy(&value, data, size());
        return value;
    }

    void write(const uint8_t* source) const {
        memcpy(data, source, size());
        if (bits % 8) data[size() - 1] &= (1 << bits % 8) - 1;
    }
};

inline Port find_port(VerilatedContext& context, const std::string& name, bool required = true) {
    const VerilatedScope* scope = context.scopeFind("TOP");
    const VerilatedVar* variable = scope ? scope->varFind(name.c_str()) : nullptr;
    if (variable) return {static_cast<uint8_t*>(variable->datap()), int(variable->entBits())};
    if (!required) return {};
    fprintf(stderr, "the design has no port %s\n", name.c_str());
    exit(1);
}

// Every word of state that the build has made public.
inline std::vector<Port> find_state(VerilatedContext& context) {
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
    uint8_t always_ready = 1;  // for a stream that has no tready
    uint8_t& valid;
    uint8_t& ready;
    std::vector<Port> payload;
    size_t beat_size = 0;

    Stream(VerilatedContext& context, const std::string& prefix)
        : valid{*find_port(context, prefix + "tvalid").data},
          ready{ready_port(context, prefix)} {
        for (const std::string name : {"tdata", "tuser", "tkeep", "tlast"}) {
            const Port port = find_port(context, prefix + name, name == "tdata");
            if (port.data) payload.push_back(port);
            beat_size += port.size();
        }
    }

    uint8_t& ready_port(VerilatedContext& context, const std::string& prefix) {
        uint8_t* const port = find_port(context, prefix + "tready", false).data;
        return port ? *port : always_ready;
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
