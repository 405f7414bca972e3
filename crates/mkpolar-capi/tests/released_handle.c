// A program on the handle as release eb3f1d3 declares it. Its argument is a code file of that release.

#include "mkpolar.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) \
    if (!(condition)) fprintf(stderr, "failed: %s: %s\n", #condition, mkpolar_last_error()), exit(1)
#define CALL(call) REQUIRE(call == MKPOLAR_OK)

enum { BYTES = 7, LONGEST = 216 };
static const uint8_t sent[BYTES] = "polar!!";
static uint8_t codeword[LONGEST / 8], decoded[LONGEST / 8];
static float floats[LONGEST];

// Fills `floats` with the LLRs of a frame, of which one is wrong, and counts them.
static size_t transmit(mkpolar_handle *handle) {
    size_t length = mkpolar_length(handle);
    REQUIRE(mkpolar_message_bits(handle) == 8 * BYTES && mkpolar_batch_size(handle) >= 1);
    CALL(mkpolar_encode_with(handle, sent, BYTES, codeword, (length + 7) / 8));
    for (size_t at = 0; at < length; at++) floats[at] = codeword[at / 8] << at % 8 & 0x80 ? -6 : 6;
    floats[length / 2] /= -2;
    memset(decoded, 0, sizeof decoded);
    return length;
}

#define CHECK_TYPE(handle, type, suffix) { \
    type llrs[LONGEST]; \
    size_t length = transmit(handle); \
    CALL(mkpolar_quantize(handle, floats, length, llrs)); \
    CALL(mkpolar_decode_##suffix(handle, llrs, length, decoded, BYTES, NULL, 0)); \
    REQUIRE(!memcmp(decoded, sent, BYTES)); \
}

static void check_links(mkpolar_handle *handle) {
    int8_t llrs[LONGEST];
    float scale, risk = 1;
    size_t length = transmit(handle), bytes = (length + 7) / 8, bits;
    CALL(mkpolar_quantize_soft(handle, floats, length, llrs, &scale));
    CALL(mkpolar_set_scale(handle, scale));
    mkpolar_soft soft = {.risks = &risk};
    CALL(mkpolar_decode_soft(handle, llrs, length, decoded, BYTES, NULL, 0, &soft));
    REQUIRE(!memcmp(decoded, sent, BYTES) && risk < 1e-3);

    char hint[200] = "?";
    CALL(mkpolar_hint(handle, llrs, length, hint, sizeof hint));
    REQUIRE(hint[0] == 0);

    uint8_t syndrome[LONGEST / 8];
    codeword[0] ^= 0x80, llrs[0] = (int8_t)-llrs[0];
    CALL(mkpolar_syndrome_bits(handle, &bits));
    CALL(mkpolar_syndrome(handle, codeword, bytes, syndrome, (bits + 7) / 8));
    CALL(mkpolar_decode_syndrome(handle, llrs, length, syndrome, (bits + 7) / 8, decoded, bytes));
    REQUIRE(!memcmp(decoded, codeword, bytes));
}

int main(int count, char **arguments) {
    static char text[1000];
    FILE *file = count == 2 ? fopen(arguments[1], "r") : NULL;
    REQUIRE(file != NULL);
    size_t text_bytes = fread(text, 1, sizeof text, file);
    fclose(file);

    mkpolar_handle *handle;
    mkpolar_options options = {.algorithm = "adaptive", .list_size = 8, .llr_type = MKPOLAR_I8, .soft = 1};
    CALL(mkpolar_open(text, text_bytes, &options, &handle));
    CHECK_TYPE(handle, int8_t, i8)
    check_links(handle);
    mkpolar_close(handle);

    CALL(mkpolar_open_sized(100, 8 * BYTES, "11-5G", NULL, &handle));
    CHECK_TYPE(handle, float, f32)
    mkpolar_close(handle);

    options = (mkpolar_options){.list_size = 4, .llr_type = MKPOLAR_I16, .q_bits = 12};
    CALL(mkpolar_open_nr(MKPOLAR_NR_UCI, 8 * BYTES, 150, 0, &options, &handle));
    CHECK_TYPE(handle, int16_t, i16)
    CALL(mkpolar_set_nr(handle, MKPOLAR_NR_DCI, 8 * BYTES, LONGEST, 0x4601));
    CHECK_TYPE(handle, int16_t, i16)
    mkpolar_close(handle);
    return 0;
}
