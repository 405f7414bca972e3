// Sends a message through a handle's own code, and then as a DCI of two lengths.

#include <mkpolar.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BYTES = 5, LONGEST = 432 };

static void require(mkpolar_status status) {
    if (status != MKPOLAR_OK) {
        fprintf(stderr, "%s: %s\n", mkpolar_status_text(status), mkpolar_last_error());
        exit(EXIT_FAILURE);
    }
}

static void send(mkpolar_handle *handle) {
    size_t length = mkpolar_length(handle);
    uint8_t codeword[LONGEST / 8];
    require(mkpolar_encode_with(handle, (const uint8_t *)"hello", BYTES, codeword, (length + 7) / 8));

    float received[LONGEST];
    for (size_t at = 0; at < length; at++) {
        received[at] = codeword[at / 8] >> (7 - at % 8) & 1 ? -0.3f : 0.3f;
    }
    received[7] = -received[7];

    int8_t llrs[LONGEST];
    uint8_t message[BYTES];
    require(mkpolar_quantize(handle, received, length, llrs));
    require(mkpolar_decode_i8(handle, llrs, length, message, BYTES, NULL, 0));
    printf("%zu LLRs gave \"%.5s\"\n", length, (const char *)message);
    if (memcmp(message, "hello", BYTES) != 0) {
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    mkpolar_options options = {.algorithm = "adaptive", .list_size = 8, .llr_type = MKPOLAR_I8};
    mkpolar_handle *handle;
    require(mkpolar_open_sized(100, 8 * BYTES, "11-5G", &options, &handle));
    send(handle);
    for (size_t length = 216; length <= LONGEST; length *= 2) {
        require(mkpolar_set_nr(handle, MKPOLAR_NR_DCI, 8 * BYTES, length, 0x4601));
        send(handle);
    }
    mkpolar_close(handle);
    return EXIT_SUCCESS;
}
