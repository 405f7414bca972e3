// A program on the released headers. Every decoder and LLR type gets exactly the memory that they
// name, on the heap, so that valgrind sees any access beyond it.

#include "binary.h"
#include "mixed.h"
#include "mkpolar.h"
#include "ternary.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint8_t sent[] = "polar!!";
static uint8_t decoded[sizeof sent];
static mkpolar_context context;

static const mkpolar_context *with(const uint32_t *plan, size_t plan_words, size_t work_bytes) {
    free(context.work);
    if (posix_memalign(&context.work, 64, work_bytes) != 0) abort();
    context.plan = plan, context.plan_words = plan_words, context.work_bytes = work_bytes;
    memset(decoded, 0, sizeof decoded);
    return &context;
}

#define REQUIRE(condition) \
    if (!(condition)) fprintf(stderr, "failed: %s\n", #condition), exit(1)
#define PLAN(code, CODE, kind, KIND) code##_##kind##_plan, CODE##_##KIND##_PLAN_WORDS
#define DECODES(CODE, call) REQUIRE(call == MKPOLAR_OK && !memcmp(decoded, sent, CODE##_MESSAGE_BYTES))
#define FRAME(CODE) llrs, CODE##_LENGTH, decoded, CODE##_MESSAGE_BYTES

#define CHECK_TYPE(code, CODE, type, suffix) { \
    type llrs[CODE##_LENGTH]; \
    const size_t size = sizeof(type); \
    for (size_t at = 0; at < CODE##_LENGTH; at++) llrs[at] = codeword[at / 8] << at % 8 & 0x80 ? -9 : 9; \
    llrs[CODE##_LENGTH / 2] /= -2; \
    DECODES(CODE, mkpolar_sc_##suffix(with(NULL, 0, CODE##_SC_BYTES(size)), FRAME(CODE))); \
    DECODES(CODE, mkpolar_fast_##suffix(with(PLAN(code, CODE, fast, FAST), CODE##_FAST_BYTES(size)), FRAME(CODE))); \
    for (uint32_t decoder = MKPOLAR_SC; decoder <= MKPOLAR_BATCH; decoder += decoder == MKPOLAR_FAST ? 2 : 1) \
        DECODES(CODE, mkpolar_simd_decode(with(PLAN(code, CODE, fast, FAST), CODE##_SIMD_BYTES(size, 0)), decoder, size, FRAME(CODE), NULL, 0)); \
    for (uint32_t paths = 1; paths <= 32; paths++) { \
        context.list_size = paths; \
        DECODES(CODE, mkpolar_list_##suffix(with(PLAN(code, CODE, list, LIST), CODE##_LIST_BYTES(size, paths)), FRAME(CODE))); \
        DECODES(CODE, mkpolar_simd_decode(with(PLAN(code, CODE, list, LIST), CODE##_SIMD_BYTES(size, paths)), MKPOLAR_LIST, size, FRAME(CODE), NULL, 0)); \
    } \
}

// The first release had no small plans.
#ifdef BINARY_SMALL_PLAN_WORDS
#define CHECK_SMALL(code, CODE) { \
    int8_t llrs[CODE##_LENGTH]; \
    for (size_t at = 0; at < CODE##_LENGTH; at++) llrs[at] = codeword[at / 8] << at % 8 & 0x80 ? -9 : 9; \
    DECODES(CODE, mkpolar_small_i8(with(PLAN(code, CODE, small, SMALL), CODE##_SMALL_BYTES(1)), FRAME(CODE))); \
    DECODES(CODE, mkpolar_quick_i8(with(PLAN(code, CODE, small, SMALL), CODE##_QUICK_BYTES(1)), FRAME(CODE))); \
}
#else
#define CHECK_SMALL(code, CODE)
#endif

#define CHECK(code, CODE) { \
    uint8_t codeword[CODE##_CODEWORD_BYTES]; \
    context.table = code##_table, context.table_words = CODE##_TABLE_WORDS; \
    REQUIRE(mkpolar_encode(with(NULL, 0, CODE##_ENCODE_BYTES), sent, CODE##_MESSAGE_BYTES, codeword, sizeof codeword) == MKPOLAR_OK); \
    CHECK_TYPE(code, CODE, int8_t, i8) \
    CHECK_SMALL(code, CODE) \
    CHECK_TYPE(code, CODE, int16_t, i16) \
    CHECK_TYPE(code, CODE, float, f32) \
}

int main(void) {
    CHECK(binary, BINARY)
    CHECK(ternary, TERNARY)
    CHECK(mixed, MIXED)
    free(context.work);
    return 0;
}
