// An image around the C that `mkpolar construct --format c-source --name link` writes. It needs no
// library. `cargo xtask firmware` names the stored frames in STORED, and builds and runs it.

#include "board.h"
#include "frames.h"
#include "link.h"

#if defined(WITH_DECODER)
static link_decoder MEMORY;

static void run(const int8_t *llrs, uint8_t *message) {
    link_decode(&MEMORY, llrs, message);
}
#elif defined(WITH_ENCODER)
static link_encoder MEMORY;

// Any bytes serve as a message.
static void run(const int8_t *bytes, uint8_t *codeword) {
    link_encode(&MEMORY, (const uint8_t *)bytes, codeword);
}
#else
// Stands in for either, to show what the rest of the image costs.
static void run(const int8_t *llrs, uint8_t *message) {
    message[0] = (uint8_t)llrs[0];
}
#endif

#ifdef WITH_ENCODER
#define RESULT_BYTES LINK_CODEWORD_BYTES
#else
#define RESULT_BYTES LINK_MESSAGE_BYTES
#endif

int main(void) {
    for (size_t frame = 0; frame < FRAMES; frame++) {
        board_measure("job", run, STORED + frame * LINK_LENGTH, RESULT_BYTES);
    }
    return 0;
}
