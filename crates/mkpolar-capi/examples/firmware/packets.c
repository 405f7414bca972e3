// Both ends of a packet link. For each stored record it sends a packet, and receives what the host made of that.
// WITH_COMBINING chooses a list of 8 and retransmissions, and WITH_TINY one path and none.

#include "board.h"
#include "mkpolar.h"
#include "records.h"

#ifdef WITH_COMBINING
#define NAME "combining"
#define PATHS 8u
#define KEPT 16384u
#else
#define NAME "tiny"
#define PATHS 1u
#define KEPT 0u
#endif
#define LINK {.longest_block = 2048, .longest_packet = 255, .kept_llrs = KEPT, .flags = KEPT ? 0 : MKPOLAR_NO_RETRANSMISSIONS}

#if defined(WITH_COMBINING) || defined(WITH_TINY)
static _Alignas(8) uint8_t SENDER_MEMORY[MKPOLAR_SENDER_BYTES(256u, 2048u, KEPT != 0)];
static _Alignas(8) uint8_t RECEIVER_MEMORY[MKPOLAR_RECEIVER_BYTES(256u, 2048u, 255u, PATHS, KEPT != 0, KEPT)];
static const mkpolar_packet_context sender = {LINK, 0, SENDER_MEMORY, sizeof SENDER_MEMORY};
static const mkpolar_packet_context receiver = {LINK, PATHS, RECEIVER_MEMORY, sizeof RECEIVER_MEMORY};

// The radio's buffer, for the longest transmission.
static uint8_t air[2400];

// Writes four bytes for the host to compare, which are zeros unless the `status` is good.
static void digest(mkpolar_status status, const uint8_t *bytes, size_t count, uint8_t *result) {
    uint32_t sum = status == MKPOLAR_OK;
    for (size_t at = 0; status == MKPOLAR_OK && at < count; at++) {
        sum = sum * 31 + bytes[at];
    }
    for (int at = 0; at < 4; at++) {
        result[at] = (uint8_t)(sum >> (24 - 8 * at));
    }
}

static void run(const int8_t *stored, uint8_t *result) {
    const uint8_t *record = (const uint8_t *)stored, *data = record + 7, *heard = data + record[0];
    const mkpolar_packet_header header = {record[0], record[1], record[2], record[3], 0};
    const mkpolar_packet_input input = {record[4] ? 0 : heard, record[4] ? heard : 0, 0, 256u * record[5] + record[6]};
    size_t length = 0, size = 0;
    mkpolar_status status = mkpolar_packet_send(&sender, &header, data, air, sizeof air, &length);
    digest(status, air, (length + 7) / 8, result);
    status = mkpolar_packet_receive(&receiver, 0, &input, &data, &size);
    digest(status, data, size, result + 4);
}
#else
// Shows what the rest of the image costs.
static void run(const int8_t *stored, uint8_t *result) {
    result[0] = (uint8_t)stored[0];
}
#endif

int main(void) {
    for (const uint8_t *record = RECORDS; record < RECORDS + sizeof RECORDS; record += 7u + record[0] + 256u * record[5] + record[6]) {
        board_measure(NAME, run, (const int8_t *)record, 8);
    }
    return 0;
}
