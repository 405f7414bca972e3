// An image that encodes and decodes stored frames. `cargo xtask firmware` makes its headers, builds
// it and runs it. WITH_SC, WITH_SMALL and so on choose what it links.

#include "board.h"
#include "frames.h"
#include "long.h"
#include "mixed.h"
#include "mkpolar.h"
#include "short.h"

// Working memory, and the context that ties it to a code.
#define CONTEXT(name, memory, bytes, code, CODE, ...) \
    static _Alignas(8) uint8_t memory[bytes];         \
    static const mkpolar_context name = {             \
        .table = code##_table, .table_words = CODE##_TABLE_WORDS, .work = memory, .work_bytes = bytes, __VA_ARGS__}

#ifdef WITH_SC
CONTEXT(sc, SC_MEMORY, LONG_SC_BYTES(1), long, LONG, .q_bits = 8);

static void run_sc(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_sc_i8(&sc, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_FAST
CONTEXT(fast, FAST_MEMORY, LONG_FAST_BYTES(1), long, LONG, .plan = long_fast_plan, .plan_words = LONG_FAST_PLAN_WORDS);

static void run_fast(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_fast_i8(&fast, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_SMALL
CONTEXT(small, SMALL_MEMORY, LONG_SMALL_BYTES(1), long, LONG, .plan = long_small_plan, .plan_words = LONG_SMALL_PLAN_WORDS);

static void run_small(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_small_i8(&small, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_QUICK
CONTEXT(quick, QUICK_MEMORY, LONG_QUICK_BYTES(1), long, LONG, .plan = long_small_plan, .plan_words = LONG_SMALL_PLAN_WORDS);

static void run_quick(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_quick_i8(&quick, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_LIST
CONTEXT(list, LIST_MEMORY, SHORT_LIST_BYTES(1, 8), short, SHORT, .plan = short_list_plan,
        .plan_words = SHORT_LIST_PLAN_WORDS, .list_size = 8);

static void run_list(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_list_i8(&list, llrs, SHORT_LENGTH, message, SHORT_MESSAGE_BYTES) >= MKPOLAR_OK);
}
#endif

#ifdef WITH_MIXED
CONTEXT(mixed, MIXED_MEMORY, MIXED_LIST_BYTES(1, 4), mixed, MIXED, .plan = mixed_list_plan,
        .plan_words = MIXED_LIST_PLAN_WORDS, .list_size = 4);

static void run_mixed(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_short_list_i8(&mixed, llrs, MIXED_LENGTH, message, MIXED_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_ENCODE
CONTEXT(encode, ENCODE_MEMORY, LONG_ENCODE_BYTES, long, LONG, .plan = 0);

// Any bytes serve as a message.
static void run_encode(const int8_t *bytes, uint8_t *codeword) {
    const uint8_t *message = (const uint8_t *)bytes;
    board_require(mkpolar_encode(&encode, message, LONG_MESSAGE_BYTES, codeword, LONG_CODEWORD_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_BCH
static _Alignas(8) uint8_t BCH_MEMORY[MKPOLAR_NR_FIRMWARE_BYTES(1, 8, 512)];
static const mkpolar_nr_context bch = {.channel = MKPOLAR_NR_BCH, .payload_bits = 32, .length = 864, .list_size = 8,
                                       .work = BCH_MEMORY, .work_bytes = sizeof BCH_MEMORY};

static void run_bch(const int8_t *llrs, uint8_t *payload) {
    board_require(mkpolar_nr_decode_i8(&bch, llrs, 864, payload, 4, 0, 0) >= MKPOLAR_OK);
}
#endif

// Stands in for a decoder, to show what the rest of the image costs.
static void run_nothing(const int8_t *llrs, uint8_t *message) {
    board_require(llrs != 0);
    message[0] = (uint8_t)llrs[0];
}

int main(void) {
    for (size_t frame = 0; frame < FRAMES; frame++) {
        const int8_t *long_llrs = long_frames + frame * LONG_LENGTH;
        const int8_t *short_llrs = short_frames + frame * SHORT_LENGTH;
        board_measure("none", run_nothing, long_llrs, 1);
        board_measure("none", run_nothing, short_llrs, 1);
        board_measure("none", run_nothing, mixed_frames + frame * MIXED_LENGTH, 1);
        board_measure("none", run_nothing, bch_frames + frame * 864, 1);
#ifdef WITH_SC
        board_measure("sc", run_sc, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_FAST
        board_measure("fast", run_fast, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_SMALL
        board_measure("small", run_small, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_QUICK
        board_measure("quick", run_quick, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_LIST
        board_measure("list", run_list, short_llrs, SHORT_MESSAGE_BYTES);
#endif
#ifdef WITH_MIXED
        board_measure("mixed", run_mixed, mixed_frames + frame * MIXED_LENGTH, MIXED_MESSAGE_BYTES);
#endif
#ifdef WITH_ENCODE
        board_measure("encode", run_encode, long_llrs, LONG_CODEWORD_BYTES);
#endif
#ifdef WITH_BCH
        board_measure("bch", run_bch, bch_frames + frame * 864, 4);
#endif
    }
    return 0;
}
