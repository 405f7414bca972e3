/* For each message and frame on standard input, writes the codeword, the decoded message and the status.
 * Every buffer is on the heap and just long enough, so that the sanitizers see any step beyond it. */

#include "link.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *dirty(size_t bytes) {
    return memset(malloc(bytes), 0x80, bytes);
}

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
