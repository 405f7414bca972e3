/* An encoder and a decoder for the polar code (108,56) on 2,3,3,3,2, CRC-8, interleaved, written by mkpolar.
 *
 * Bytes hold their first bit in the highest place. The states need no setting up, and calls that
 * have states of their own may run at the same time. */

#ifndef LINK_POLAR_H
#define LINK_POLAR_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LINK_LENGTH 108u
#define LINK_MESSAGE_BITS 56u
#define LINK_MESSAGE_BYTES 7u
#define LINK_CODEWORD_BYTES 14u

typedef struct {
    uint32_t bits[5];
} link_encoder;

typedef struct {
    uint32_t sums[17];
    int8_t llrs[431];
} link_decoder;

void link_encode(link_encoder *encoder, const uint8_t message[LINK_MESSAGE_BYTES],
    uint8_t codeword[LINK_CODEWORD_BYTES]);

/* Decodes one frame by a list of 4 paths.
 * An LLR below zero means 1. Scale them to a typical size of 10 to 20.
 * Returns 0, or 1 if the frame fails its check. The message is then only the best guess. */
int link_decode(link_decoder *decoder, const int8_t llrs[LINK_LENGTH],
    uint8_t message[LINK_MESSAGE_BYTES]);

#ifdef __cplusplus
}
#endif

#endif
