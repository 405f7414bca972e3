/* The polar code (108,56) on 2,3,3,3,2, CRC-8, interleaved, written by mkpolar. */
#ifndef TERNARY_CODE_H
#define TERNARY_CODE_H

#include <stdint.h>

#define TERNARY_LENGTH 108u
#define TERNARY_MESSAGE_BITS 56u
#define TERNARY_MESSAGE_BYTES 7u
#define TERNARY_CODEWORD_BYTES 14u

/* Bytes of working memory, for LLRs of llr_bytes each. Align it to 8 bytes. */
#define TERNARY_SC_BYTES(llr_bytes) ((((189u) * (llr_bytes)) + 7u) / 8u * 8u + 40u + ((0u * (llr_bytes)) + 7u) / 8u * 8u + ((108u * (llr_bytes)) + 7u) / 8u * 8u)
#define TERNARY_FAST_BYTES(llr_bytes) ((((81u) * (llr_bytes)) + 7u) / 8u * 8u + 16u + ((0u * (llr_bytes)) + 7u) / 8u * 8u + ((108u * (llr_bytes)) + 7u) / 8u * 8u)
#define TERNARY_SMALL_BYTES(llr_bytes) ((((81u) * (llr_bytes)) + 7u) / 8u * 8u + 16u + ((0u * (llr_bytes)) + 7u) / 8u * 8u + ((108u * (llr_bytes)) + 7u) / 8u * 8u)
#define TERNARY_QUICK_BYTES(llr_bytes) ((((96u) * (llr_bytes)) + 7u) / 8u * 8u + 16u + ((0u * (llr_bytes)) + 7u) / 8u * 8u + ((108u * (llr_bytes)) + 7u) / 8u * 8u)
#define TERNARY_LIST_BYTES(llr_bytes, paths) ((((108u + 81u * (paths)) * (llr_bytes)) + 7u) / 8u * 8u + 16u + (108u * (paths) + 63u) / 64u * 8u + ((0u * (llr_bytes)) + 7u) / 8u * 8u + ((108u * (llr_bytes)) + 7u) / 8u * 8u)
#define TERNARY_ENCODE_BYTES 32u

/* Enough for mkpolar_simd_decode on any CPU, with 0 paths if no list. Align it to 64. */
#define TERNARY_SIMD_BYTES(llr_bytes, paths) (17856u + TERNARY_LIST_BYTES(llr_bytes, paths))

/* The plans link only with a library that has this code's kernels. */
#ifdef __cplusplus
extern "C"
#else
extern
#endif
const uint8_t mkpolar_needs_feature_any_kernel;

#define TERNARY_TABLE_WORDS 88u
static const uint32_t ternary_table[TERNARY_TABLE_WORDS] = {
    0x4d4b4303, 0x00000001, 0x4d4b4301, 0x00000056, 0x4e482a32, 0x0000006c, 0x00000000, 0x0000006c,
    0x00000038, 0x00000008, 0x000000d5, 0x0000000f, 0x00000005, 0x00000000, 0x000000bd, 0x00000086,
    0x00000000, 0x00000000, 0x00000002, 0x00000000, 0x0000006c, 0x00000036, 0x00000000, 0x00000000,
    0x00000050, 0x00000001, 0xffffffff, 0xffffffff, 0x00000000, 0x00000000, 0x00000003, 0x00000001,
    0x00000036, 0x00000012, 0x0000006c, 0x00000000, 0x00000051, 0x00000005, 0xffffffff, 0xffffffff,
    0x3c000000, 0x003cf00f, 0x00000003, 0x00000001, 0x00000012, 0x00000006, 0x000000a2, 0x00000000,
    0x00000051, 0x00000005, 0xffffffff, 0xffffffff, 0x0003cf00, 0x00000000, 0x00000003, 0x00000001,
    0x00000006, 0x00000002, 0x000000b4, 0x00000000, 0x00000051, 0x00000005, 0xffffffff, 0xffffffff,
    0x0000003c, 0x00000000, 0x00000002, 0x00000000, 0x00000002, 0x00000001, 0x000000ba, 0x00000000,
    0x00000050, 0x00000001, 0xffffffff, 0xffffffff, 0x00000003, 0x00000000, 0xb8000000, 0xe83efa0f,
    0xfbfffefb, 0x00000fff, 0x00000100, 0x00000201, 0x00000200, 0x00000100, 0x00000002, 0x00000001,
};

#define TERNARY_FAST_PLAN_WORDS 68u
#define ternary_fast_plan (ternary_fast_plan_linked.words)
static const struct {
    const uint8_t *library;
    uint32_t words[TERNARY_FAST_PLAN_WORDS];
} ternary_fast_plan_linked = {&mkpolar_needs_feature_any_kernel, {
    0x4d4b0001, 0x4e482a13, 0x10000010, 0x00000000, 0x15010115, 0x00000000, 0x15020115, 0x00000012,
    0x15030115, 0x00000018, 0x31040131, 0x0000001a, 0x26030226, 0x00000018, 0x06020206, 0x00000012,
    0x60030060, 0x0000001e, 0x46020246, 0x00000012, 0x06010206, 0x00000000, 0x14020014, 0x00000024,
    0x50030050, 0x00000024, 0x05020105, 0x00000024, 0x60030060, 0x0000002a, 0x06020206, 0x00000024,
    0x60030060, 0x00000030, 0x46020246, 0x00000024, 0x46010246, 0x00000000, 0x01000101, 0x00000000,
    0x14010014, 0x00000036, 0x14020014, 0x00000036, 0x50030050, 0x00000036, 0x05020105, 0x00000036,
    0x60030060, 0x0000003c, 0x06020206, 0x00000036, 0x60030060, 0x00000042, 0x46020246, 0x00000036,
    0x05010105, 0x00000036, 0x60020060, 0x00000048, 0x06010206, 0x00000036, 0x60020060, 0x0000005a,
    0x46010246, 0x00000036, 0x41000141, 0x00000000,
}};

#define TERNARY_LIST_PLAN_WORDS 84u
#define ternary_list_plan (ternary_list_plan_linked.words)
static const struct {
    const uint8_t *library;
    uint32_t words[TERNARY_LIST_PLAN_WORDS];
} ternary_list_plan_linked = {&mkpolar_needs_feature_any_kernel, {
    0x4d4b0101, 0x4e482a1b, 0x00000000, 0x00000000, 0x04010004, 0x00000000, 0x80020080, 0x00000000,
    0x05010105, 0x00000000, 0x04020004, 0x00000012, 0x80030080, 0x00000012, 0x05020105, 0x00000012,
    0x04030004, 0x00000018, 0x80040080, 0x00000018, 0x05030105, 0x00000018, 0x50040050, 0x0000001a,
    0x06030206, 0x00000018, 0x70040070, 0x0000001c, 0x46030246, 0x00000018, 0x06020206, 0x00000012,
    0x60030060, 0x0000001e, 0x46020246, 0x00000012, 0x06010206, 0x00000000, 0x04020004, 0x00000024,
    0x50030050, 0x00000024, 0x05020105, 0x00000024, 0x60030060, 0x0000002a, 0x06020206, 0x00000024,
    0x60030060, 0x00000030, 0x46020246, 0x00000024, 0x46010246, 0x00000000, 0x01000101, 0x00000000,
    0x04010004, 0x00000036, 0x04020004, 0x00000036, 0x50030050, 0x00000036, 0x05020105, 0x00000036,
    0x60030060, 0x0000003c, 0x06020206, 0x00000036, 0x60030060, 0x00000042, 0x46020246, 0x00000036,
    0x05010105, 0x00000036, 0x60020060, 0x00000048, 0x06010206, 0x00000036, 0x60020060, 0x0000005a,
    0x46010246, 0x00000036, 0x41000141, 0x00000000,
}};

#define TERNARY_SMALL_PLAN_WORDS 6u
#define ternary_small_plan (ternary_small_plan_linked.words)
static const struct {
    const uint8_t *library;
    uint32_t words[TERNARY_SMALL_PLAN_WORDS];
} ternary_small_plan_linked = {&mkpolar_needs_feature_any_kernel, {
    0x4d4b0302, 0x4e482a30, 0x0f94cccf, 0xa930fe93, 0x00000002, 0x00000000,
}};

#endif
