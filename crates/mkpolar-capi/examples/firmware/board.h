// What the example needs from an emulated board.

#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

// Ends the run with a failure unless `condition` holds.
void board_require(int condition);

// Decodes one frame, and prints the name, the clock ticks, the stack bytes and the message in hex.
void board_measure(const char *name, void (*decode)(const int8_t *, uint8_t *), const int8_t *llrs, size_t bytes);

#endif
