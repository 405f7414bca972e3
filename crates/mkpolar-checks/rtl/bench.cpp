// Drives a core, whose class is Vcore. usage: bench LENGTH Q STALL_PERCENT RESETS < frames
//
// The frames are 16-bit LLRs. It prints "message BITS CYCLES" for each, and then the "period"
// between the last two. With RESETS, it pulls the reset at random times and sends again whatever had
// not come out.

#include "Vcore.h"
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <random>
#include <string>
#include <vector>

int main(int, char **argv) {
    const size_t length = atoi(argv[1]);
    const unsigned mask = (1u << atoi(argv[2])) - 1, stalls = atoi(argv[3]);
    const bool resets = atoi(argv[4]) != 0;
    std::vector<int16_t> llrs;
    for (int16_t llr; fread(&llr, sizeof llr, 1, stdin) == 1;) llrs.push_back(llr);

    // Nothing may depend on what the memories and registers hold at first.
    Verilated::randReset(2);
    Vcore core;
    std::mt19937 random(1);
    std::string message;
    std::deque<unsigned> cycles;
    size_t sent = 0, received = 0, idle = 0, until_reset = 0, period = 1000;
    size_t latest = 0, gap = 0;
    unsigned decoding = 0;
    bool was_refused = false, refused_bit = false, is_offering = false;

    for (size_t time = 0; received * length < llrs.size(); time++) {
        core.rst = time == 0 || (resets && --until_reset == 0);
        is_offering = sent < llrs.size() && (is_offering || random() % 100 >= stalls);
        core.in_valid = is_offering;
        core.in_llr = (is_offering ? llrs[sent] : random()) & mask;
        // Now and then the receiver is away for longer than a frame takes to load.
        core.out_ready = random() % 100 >= stalls && (stalls == 0 || time / (4 * length) % 5 != 0);
        core.clk = 0;
        core.eval();

        if (core.rst) {
            sent = received * length, decoding = 0, was_refused = is_offering = false;
            message.clear(), cycles.clear();
            until_reset = 1 + random() % (8 * period), period += period / 50;
        } else {
            if (was_refused && !(core.out_valid && core.out_bit == refused_bit)) return puts("a bit was withdrawn"), 1;
            was_refused = core.out_valid && !core.out_ready, refused_bit = core.out_bit;
            if (core.in_valid && core.in_ready) sent++, is_offering = false;
            if (core.decoding) decoding++;
            else if (decoding != 0) cycles.push_back(decoding), decoding = 0;
            if (core.out_valid && core.out_ready) {
                message += char('0' + core.out_bit), idle = 0;
                if (core.out_last) {
                    printf("message %s %u\n", message.c_str(), cycles.front());
                    period = cycles.front() + 4 * length;
                    message.clear(), cycles.pop_front(), received++;
                    gap = time - latest, latest = time;
                }
            }
        }
        if (++idle > 20000 * length) return puts("the core hangs"), 1;
        core.clk = 1;
        core.eval();
        if (core.rst) puts("reset");
    }
    printf("period %zu\n", gap);
}
