// A Verilated board, as it is seen from its pins.
#pragma once

#include "verilated.h"
#include "verilated_syms.h"

VerilatedModel* make_model(VerilatedContext* context);
void eval_model(VerilatedModel* model);

class Board {
public:
    Board() {
        context.threads(1);
        context.randReset(2);
        context.randSeed(1);
        model = make_model(&context);
        clock = &pin("clock_pad");
    }

    uint8_t& pin(const char* name) {
        return *static_cast<uint8_t*>(context.scopeFind("TOP")->varFind(name)->datap());
    }

    void tick() {
        for (const uint8_t level : {0, 1}) {
            *clock = level;
            eval_model(model);
        }
    }

private:
    VerilatedContext context;
    VerilatedModel* model;
    uint8_t* clock;
};
