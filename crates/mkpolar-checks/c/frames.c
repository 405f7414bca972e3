/* For each message and frame on standard input, writes the codeword, the decoded message and the status.
 * Every buffer is on the heap and just long enough, so that the sanitizers see any step beyond it. */

#include "link.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *dirty(size_t bytes) {
    return memset(malloc(bytes), 0x80, bytes);
}

#ifdef HARD_BITS
/* Packs the signs of the LLRs, with a mask only if any is zero. */
static int link_decode(link_decoder *decoder, const int8_t *llrs, uint8_t *message) {
    uint8_t *bits = calloc(LINK_CODEWORD_BYTES, 1), *erasures = calloc(LINK_CODEWORD_BYTES, 1);
    for (unsigned at = 0; at < LINK_LENGTH; at++) {
        bits[at / 8] |= (uint8_t)((llrs[at] <= 0) << (7 - at % 8));
        erasures[at / 8] |= (uint8_t)((llrs[at] == 0) << (7 - at % 8));
    }
    int status = link_decode_bits(decoder, bits, memchr(llrs, 0, LINK_LENGTH) ? erasures : NULL, message);
    free(bits), free(erasures);
    return status;
}
#endif

int main(void) {
    link_encoder *encoder = dirty(sizeof *encoder);
    link_decoder *decoder = dirty(sizeof *decoder);
    uint8_t *message = dirty(LINK_MESSAGE_BYTES), *codeword = dirty(LINK_CODEWORD_BYTES);
    int8_t *llrs = dirty(LINK_LENGTH);
    while (fread(message, LINK_MESSAGE_BYTES, 1, stdin) && fread(llrs, LINK_LENGTH, 1, stdin)) {
        link_encode(encoder, message, codeword);
        memset(message, 0xff, LINK_MESSAGE_BYTES);
        int status = link_decode(decoder, llrs, message);
        fwrite(codeword, LINK_CODEWORD_BYTES, 1, stdout);
        fwrite(message, LINK_MESSAGE_BYTES, 1, stdout);
        putchar(status);
    }
    free(encoder), free(decoder), free(message), free(codeword), free(llrs);
    return 0;
}
