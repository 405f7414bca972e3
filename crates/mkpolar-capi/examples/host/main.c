// Encodes a message, spoils two bits, and decodes it with every decoder.
//
// Each buffer is on the heap at its exact size, so that valgrind sees any access past its end.

#include "link.h"
#include "mkpolar.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATHS = 4, FRAMES = 70 };

static void check(const char *name, mkpolar_status status, const uint8_t *sent, uint8_t *decoded) {
    int right = status == MKPOLAR_OK && memcmp(sent, decoded, LINK_MESSAGE_BYTES) == 0;
    printf("%-10s %s, %s message\n", name, mkpolar_status_text(status), right ? "right" : "wrong");
    if (!right) {
        exit(EXIT_FAILURE);
    }
    memset(decoded, 0, LINK_MESSAGE_BYTES);
}

// Gives the context a plan and new working memory.
static void prepare(mkpolar_context *context, const uint32_t *plan, size_t words, size_t bytes) {
    free(context->work);
    if (posix_memalign(&context->work, 64, bytes) != 0) {
        exit(EXIT_FAILURE);
    }
    memset(context->work, 0xA5, bytes);
    context->work_bytes = bytes;
    context->plan = plan;
    context->plan_words = words;
}

int main(void) {
    mkpolar_context context = {.table = link_table, .table_words = LINK_TABLE_WORDS, .list_size = PATHS};
    uint8_t *sent = malloc(LINK_MESSAGE_BYTES);
    uint8_t *codeword = malloc(LINK_CODEWORD_BYTES);
    int8_t *llrs = malloc(FRAMES * LINK_LENGTH);
    uint8_t *decoded = malloc(FRAMES * LINK_MESSAGE_BYTES);
    if (!sent || !codeword || !llrs || !decoded) {
        return EXIT_FAILURE;
    }
    memset(sent, 0xB7, LINK_MESSAGE_BYTES);
    sent[LINK_MESSAGE_BYTES - 1] &= (uint8_t)(0xFFu << (8 * LINK_MESSAGE_BYTES - LINK_MESSAGE_BITS));

    prepare(&context, NULL, 0, LINK_ENCODE_BYTES);
    if (mkpolar_encode(&context, sent, LINK_MESSAGE_BYTES, codeword, LINK_CODEWORD_BYTES) != MKPOLAR_OK) {
        return EXIT_FAILURE;
    }
    for (size_t at = 0; at < FRAMES * LINK_LENGTH; at++) {
        size_t bit = at % LINK_LENGTH;
        int llr = codeword[bit / 8] >> (7 - bit % 8) & 1 ? -12 : 12;
        llrs[at] = (int8_t)(bit == 5 || bit == 40 ? -llr / 2 : llr);
    }

    const int8_t *frame = llrs + (FRAMES - 1) * LINK_LENGTH;
    uint8_t *message = decoded + (FRAMES - 1) * LINK_MESSAGE_BYTES;
    prepare(&context, NULL, 0, LINK_SC_BYTES(1));
    check("sc", mkpolar_sc_i8(&context, frame, LINK_LENGTH, message, LINK_MESSAGE_BYTES), sent, message);
    prepare(&context, link_fast_plan, LINK_FAST_PLAN_WORDS, LINK_FAST_BYTES(1));
    check("fast", mkpolar_fast_i8(&context, frame, LINK_LENGTH, message, LINK_MESSAGE_BYTES), sent, message);
    prepare(&context, link_list_plan, LINK_LIST_PLAN_WORDS, LINK_LIST_BYTES(1, PATHS));
    check("list", mkpolar_list_i8(&context, frame, LINK_LENGTH, message, LINK_MESSAGE_BYTES), sent, message);

    const char *names[] = {"simd sc", "simd fast", "simd list", "simd batch"};
    for (uint32_t decoder = MKPOLAR_SC; decoder <= MKPOLAR_BATCH; decoder++) {
        if (decoder == MKPOLAR_LIST) {
            prepare(&context, link_list_plan, LINK_LIST_PLAN_WORDS, LINK_SIMD_BYTES(1, PATHS));
        } else {
            prepare(&context, link_fast_plan, LINK_FAST_PLAN_WORDS, LINK_SIMD_BYTES(1, 0));
        }
        mkpolar_status status = mkpolar_simd_decode(&context, decoder, MKPOLAR_I8, llrs, FRAMES * LINK_LENGTH,
                                                    decoded, FRAMES * LINK_MESSAGE_BYTES, NULL, 0);
        check(names[decoder], status, sent, message);
    }

    free(context.work);
    free(decoded);
    free(llrs);
    free(codeword);
    free(sent);
    return EXIT_SUCCESS;
}
