// Sends a packet, spoils some of its bits, and receives it.

#include <mkpolar.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void require(mkpolar_status status) {
    if (status != MKPOLAR_OK) {
        fprintf(stderr, "%s\n", mkpolar_status_text(status));
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    static const char text[] = "Any bytes, of any length";
    // The default link has a header of 256 bits, and blocks of up to 16384.
    static uint64_t work[MKPOLAR_SENDER_BYTES(256, 16384, 1) / 8 + 1];
    mkpolar_packet_context sender = {.work = work, .work_bytes = sizeof work};
    mkpolar_packet_header header = {.size = sizeof text, .rate_numerator = 1, .rate_denominator = 2};

    uint8_t air[128];
    size_t length;
    require(mkpolar_packet_send(&sender, &header, (const uint8_t *)text, air, sizeof air, &length));
    for (size_t at = 0; at < length / 8; at += 10) {
        air[at] ^= 0x10;
    }

    mkpolar_receiver *receiver;
    mkpolar_packet_input heard = {.bits = air, .count = (length + 7) / 8};
    const uint8_t *data;
    size_t size;
    require(mkpolar_receiver_open(&sender.link, 8, MKPOLAR_I8, &receiver));
    require(mkpolar_receiver_receive(receiver, NULL, &heard, &data, &size));
    printf("%u bits gave \"%.*s\"\n", (unsigned)length, (int)size, (const char *)data);
    int is_right = size == sizeof text && memcmp(data, text, size) == 0;
    mkpolar_receiver_close(receiver);
    return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
