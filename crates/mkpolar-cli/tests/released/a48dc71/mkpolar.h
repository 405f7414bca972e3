// Multi-kernel polar codes. `cargo xtask header` writes this file.
//
// `mkpolar construct --format c` writes a code's table, plans and buffer sizes. No call allocates
// or keeps state, so threads need only their own working memory. The buffers of one call must
// not overlap. An LLR below zero means 1. Bits are packed with the first on top of byte 0.

#ifndef MKPOLAR_H
#define MKPOLAR_H

#include <stddef.h>
#include <stdint.h>

// The paper's SC, one frame at a time.
#define MKPOLAR_SC 0

// The fast plan, one frame at a time.
#define MKPOLAR_FAST 1

// The list plan, one frame at a time.
#define MKPOLAR_LIST 2

// The fast plan, with one frame per vector lane.
#define MKPOLAR_BATCH 3

// `int8_t` LLRs.
#define MKPOLAR_I8 1

// `int16_t` LLRs.
#define MKPOLAR_I16 2

// `float` LLRs.
#define MKPOLAR_F32 4

// The result of a call: one of the values here. Faults are negative.
typedef int32_t mkpolar_status;

// A code and the memory to work in. Set what a call does not use to zero.
typedef struct mkpolar_context {
  // The code's table.
  const uint32_t *table;
  // Its length in words.
  size_t table_words;
  // The fast plan or the list plan, for those decoders.
  const uint32_t *plan;
  // Its length in words.
  size_t plan_words;
  // Working memory, aligned to 8 bytes. What it holds between calls does not matter.
  void *work;
  // Its length in bytes.
  size_t work_bytes;
  // The paths of the list decoder, from 1 to 32.
  uint32_t list_size;
  // The width at which integer LLRs saturate, from 4 up. Zero is the width of their type.
  uint32_t q_bits;
} mkpolar_context;

// Success. If the code has a CRC, it passed.
#define MKPOLAR_OK 0

// The message is the decoder's best guess, but its CRC failed.
#define MKPOLAR_CRC_FAILED 1

// A pointer is null.
#define MKPOLAR_NULL_POINTER -1

// A pointer is not aligned as it must be.
#define MKPOLAR_MISALIGNED -2

// A buffer's length is not the one that the code needs.
#define MKPOLAR_WRONG_LENGTH -3

// The working memory is too small.
#define MKPOLAR_SMALL_WORKSPACE -4

// The table is damaged, or has an unknown format version.
#define MKPOLAR_BAD_TABLE -5

// The plan is damaged, or was made for another code or decoder.
#define MKPOLAR_BAD_PLAN -6

// The list size, Q, decoder or LLR type is out of range.
#define MKPOLAR_BAD_OPTION -7

// The code has a kernel other than T2 and T3, and the library was built without `any-kernel`.
#define MKPOLAR_UNSUPPORTED -8

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Decodes any number of frames, one after another, with the CPU's best vector instructions. Only
// the host library has it. The working memory must be aligned to 64 bytes.
//
// `decoder` is `MKPOLAR_SC`, `_FAST`, `_LIST` or `_BATCH`, and `llr_type` is `MKPOLAR_I8`, `_I16`
// or `_F32`. Each message starts on a byte. `statuses` takes one result per frame, unless
// `status_count` is zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_simd_decode(const struct mkpolar_context *context,
                                   uint32_t decoder,
                                   uint32_t llr_type,
                                   const void *llrs,
                                   size_t llr_count,
                                   uint8_t *messages,
                                   size_t message_bytes,
                                   mkpolar_status *statuses,
                                   size_t status_count);

// Encodes one packed message into a packed codeword.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_encode(const struct mkpolar_context *context,
                              const uint8_t *message,
                              size_t message_bytes,
                              uint8_t *codeword,
                              size_t codeword_bytes);

// Decodes one frame of `int8_t` LLRs by the paper's SC.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_sc_i8(const struct mkpolar_context *context,
                             const int8_t *llrs,
                             size_t llr_count,
                             uint8_t *message,
                             size_t message_bytes);

// Decodes one frame of `int16_t` LLRs by the paper's SC.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_sc_i16(const struct mkpolar_context *context,
                              const int16_t *llrs,
                              size_t llr_count,
                              uint8_t *message,
                              size_t message_bytes);

// Decodes one frame of `float` LLRs by the paper's SC.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_sc_f32(const struct mkpolar_context *context,
                              const float *llrs,
                              size_t llr_count,
                              uint8_t *message,
                              size_t message_bytes);

// Decodes one frame of `int8_t` LLRs along the fast plan, in lean memory.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_fast_i8(const struct mkpolar_context *context,
                               const int8_t *llrs,
                               size_t llr_count,
                               uint8_t *message,
                               size_t message_bytes);

// Decodes one frame of `int16_t` LLRs along the fast plan, in lean memory.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_fast_i16(const struct mkpolar_context *context,
                                const int16_t *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// Decodes one frame of `float` LLRs along the fast plan, in lean memory.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_fast_f32(const struct mkpolar_context *context,
                                const float *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// Decodes one frame of `int8_t` LLRs along the list plan.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_list_i8(const struct mkpolar_context *context,
                               const int8_t *llrs,
                               size_t llr_count,
                               uint8_t *message,
                               size_t message_bytes);

// Decodes one frame of `int16_t` LLRs along the list plan.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_list_i16(const struct mkpolar_context *context,
                                const int16_t *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// Decodes one frame of `float` LLRs along the list plan.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_list_f32(const struct mkpolar_context *context,
                                const float *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// A status in words. The text is constant.
const char *mkpolar_status_text(mkpolar_status status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MKPOLAR_H */
