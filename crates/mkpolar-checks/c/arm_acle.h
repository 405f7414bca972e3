/* A model of the few DSP instructions that the generated C uses, so that a host can run its packs of
 * four under the sanitizers. The firmware images run the real ones. */

#include <stdint.h>

typedef int32_t int8x4_t;

/* One flag for each lane, as all ones or all zeros. */
static uint32_t greater_or_equal;

static inline int lane_of(int8x4_t four, unsigned shift) {
    return (int8_t)((uint32_t)four >> shift);
}

static inline int8x4_t saturating(int8x4_t a, int sign, int8x4_t b) {
    uint32_t four = 0;
    for (unsigned shift = 0; shift < 32; shift += 8) {
        int sum = lane_of(a, shift) + sign * lane_of(b, shift);
        four |= (uint32_t)(uint8_t)(sum > 127 ? 127 : sum < -128 ? -128 : sum) << shift;
    }
    return (int8x4_t)four;
}

#define __qadd8(a, b) saturating(a, 1, b)
#define __qsub8(a, b) saturating(a, -1, b)
#define __sel(set, clear) choose_by_flags(set, clear)

static inline uint32_t choose_by_flags(uint32_t set, uint32_t clear) {
    return (set & greater_or_equal) | (clear & ~greater_or_equal);
}

/* Only the flags of these two are used. */
static inline void __ssub8(int8x4_t a, int8x4_t b) {
    greater_or_equal = 0;
    for (unsigned shift = 0; shift < 32; shift += 8) {
        greater_or_equal |= lane_of(a, shift) >= lane_of(b, shift) ? 0xffu << shift : 0;
    }
}

static inline void __uadd8(uint32_t a, uint32_t b) {
    greater_or_equal = 0;
    for (unsigned shift = 0; shift < 32; shift += 8) {
        greater_or_equal |= (a >> shift & 0xff) + (b >> shift & 0xff) > 0xff ? 0xffu << shift : 0;
    }
}
