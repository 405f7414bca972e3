// The header's macros must name enough memory for any link, and a packet must pass in just that.

#include "mkpolar.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int passes(uint32_t header_length, uint32_t block, uint32_t packet, uint32_t paths, int retransmits) {
    const uint32_t kept = retransmits ? 999 : 0, size = packet < 9 ? packet : 9;
    const mkpolar_link link = {header_length, block, packet, kept, retransmits ? 0 : MKPOLAR_NO_RETRANSMISSIONS};
    const size_t sending = MKPOLAR_SENDER_BYTES(header_length, block, retransmits);
    const size_t receiving = MKPOLAR_RECEIVER_BYTES(header_length, block, packet, paths, retransmits, kept);
    const mkpolar_packet_context sender = {link, 0, calloc(sending, 1), sending}, receiver = {link, paths, calloc(receiving, 1), receiving};
    const mkpolar_packet_header header = {size, 1, 2, 3 * (uint32_t)retransmits, 0};
    uint8_t bits[200];
    const uint8_t *data = NULL;
    size_t length = 0, found = 0;
    int is_good = mkpolar_packet_send(&sender, &header, (const uint8_t *)"123456789", bits, sizeof bits, &length) == MKPOLAR_OK;
    const mkpolar_packet_input input = {NULL, bits, NULL, (length + 7) / 8};
    is_good = is_good && mkpolar_packet_receive(&receiver, NULL, &input, &data, &found) == MKPOLAR_OK;
    is_good = is_good && found == size && memcmp(data, "123456789", size) == 0;
    free(sender.work), free(receiver.work);
    return is_good;
}

int main(void) {
    const uint32_t packets[] = {1, 255, 4000, 65535}, lists[] = {1, 2, 32};
    for (uint32_t block = 512; block <= 32768; block *= 2) {
        for (unsigned choice = 0; choice < 48; choice++) {
            if (!passes(choice % 2 ? 64 : 264, block, packets[choice / 2 % 4], lists[choice / 16], choice / 8 % 2)) {
                printf("block %u, choice %u\n", block, choice);
                return 1;
            }
        }
    }
    return 0;
}
