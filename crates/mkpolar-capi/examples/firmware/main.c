// A Cortex-M4 image that decodes stored frames. `cargo xtask firmware` makes its headers, builds
// it and runs it. WITH_SC, WITH_FAST and WITH_LIST choose the decoders.

#include "board.h"
#include "frames.h"
#include "long.h"
#include "mkpolar.h"
#include "short.h"

#ifdef WITH_SC
static _Alignas(8) uint8_t SC_MEMORY[LONG_SC_BYTES(1)];
static const mkpolar_context sc = {
    .table = long_table,
    .table_words = LONG_TABLE_WORDS,
    .work = SC_MEMORY,
    .work_bytes = sizeof SC_MEMORY,
};

static void decode_sc(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_sc_i8(&sc, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_FAST
static _Alignas(8) uint8_t FAST_MEMORY[LONG_FAST_BYTES(1)];
static const mkpolar_context fast = {
    .table = long_table,
    .table_words = LONG_TABLE_WORDS,
    .plan = long_fast_plan,
    .plan_words = LONG_FAST_PLAN_WORDS,
    .work = FAST_MEMORY,
    .work_bytes = sizeof FAST_MEMORY,
};

static void decode_fast(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_fast_i8(&fast, llrs, LONG_LENGTH, message, LONG_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

#ifdef WITH_LIST
static _Alignas(8) uint8_t LIST_MEMORY[SHORT_LIST_BYTES(1, 4)];
static const mkpolar_context list = {
    .table = short_table,
    .table_words = SHORT_TABLE_WORDS,
    .plan = short_list_plan,
    .plan_words = SHORT_LIST_PLAN_WORDS,
    .work = LIST_MEMORY,
    .work_bytes = sizeof LIST_MEMORY,
    .list_size = 4,
};

static void decode_list(const int8_t *llrs, uint8_t *message) {
    board_require(mkpolar_list_i8(&list, llrs, SHORT_LENGTH, message, SHORT_MESSAGE_BYTES) == MKPOLAR_OK);
}
#endif

// Stands in for a decoder, to show what the rest of the image costs.
static void decode_nothing(const int8_t *llrs, uint8_t *message) {
    message[0] = (uint8_t)llrs[0];
}

int main(void) {
    for (size_t frame = 0; frame < FRAMES; frame++) {
        const int8_t *long_llrs = long_frames + frame * LONG_LENGTH;
        const int8_t *short_llrs = short_frames + frame * SHORT_LENGTH;
        board_measure("none", decode_nothing, long_llrs, 1);
        board_measure("none", decode_nothing, short_llrs, 1);
#ifdef WITH_SC
        board_measure("sc", decode_sc, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_FAST
        board_measure("fast", decode_fast, long_llrs, LONG_MESSAGE_BYTES);
#endif
#ifdef WITH_LIST
        board_measure("list", decode_list, short_llrs, SHORT_MESSAGE_BYTES);
#endif
    }
    return 0;
}
