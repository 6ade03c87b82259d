// A master for a core's AXI4-Lite port, whose outputs are all registers.
#pragma once

#include <cstdint>
#include <functional>

#include "ports.h"

class Bus {
    VerilatedContext& context;
    const std::function<void()> step;

    Port port(const std::string& name) const { return find_port(context, "s_axil_" + name); }

    void set(const std::string& name, uint32_t value) const {
        port(name).write(reinterpret_cast<const uint8_t*>(&value));
    }

    // Raises `own` until the clock in which `other` is high too. Returns `result` of that clock.
    uint32_t shake(std::initializer_list<const char*> own, const char* other, const char* result) {
        for (const char* name : own) set(name, 1);
        while (!port(other).read()) step();
        const uint32_t value = port(result).read();
        step();
        for (const char* name : own) set(name, 0);
        return value;
    }

public:
    // `step` runs the core for one clock.
    Bus(VerilatedContext& context, std::function<void()> step) : context{context}, step{step} {}

    // Returns whether the core has accepted it.
    bool write(uint32_t address, uint32_t value) {
        set("awaddr", address);
        set("wdata", value);
        set("wstrb", 0xf);
        set("bready", 0);
        shake({"awvalid", "wvalid"}, "awready", "awready");
        return !shake({"bready"}, "bvalid", "bresp");
    }

    uint32_t read(uint32_t address) {
        set("araddr", address);
        set("rready", 0);
        shake({"arvalid"}, "arready", "arready");
        return shake({"rready"}, "rvalid", "rdata");
    }
};
