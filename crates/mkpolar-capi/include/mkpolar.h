// Multi-kernel polar codes. `cargo xtask header` writes this file.
//
// On a host, start with mkpolar_open: a handle owns all that it needs. Calls with a context neither
// allocate nor keep state, and `mkpolar construct --format c` writes their tables, plans and buffer
// sizes. The buffers of one call must not overlap. An LLR below zero means 1. Bits are packed with
// the first on top of byte 0.

#ifndef MKPOLAR_H
#define MKPOLAR_H

#include <stddef.h>
#include <stdint.h>

// The working memory of the 5G decoders, for LLRs of `llr_bytes` each and a list of `paths`, or 1.
// With the second, a host decodes on its vectors.
#define MKPOLAR_NR_BYTES(llr_bytes, paths) (10496u + (2176u + 1152u * (paths)) * (llr_bytes))
#define MKPOLAR_NR_SIMD_BYTES(llr_bytes, paths) \
    (10496u + (1024u + 3136u * ((paths) <= 8 ? 8u : (paths) <= 32 ? 32u : 128u)) * (llr_bytes))
// On a microcontroller this is enough, where `inputs` is 512 for DCI and BCH, and 1024 for UCI.
#define MKPOLAR_NR_FIRMWARE_BYTES(llr_bytes, paths, inputs) \
    (256u + (inputs) / 8u * (17u + 9u * (paths)) * (llr_bytes))

// The working memory of the packet calls, for a link with this `header_length`, longest `block` and longest `packet`.
// The receiver has a list of `paths`, and keeps `kept` LLRs. `retransmits` is 1, or 0 with MKPOLAR_NO_RETRANSMISSIONS.
#define MKPOLAR_SENDER_BYTES(header_length, block, retransmits) \
    (24u + (header_length) / 4u + (block) / 8u * ((retransmits) ? 15u : 3u))
#define MKPOLAR_RECEIVER_BYTES(header_length, block, packet, paths, retransmits, kept) \
    (160u + ((block) > 2048u ? 720u : 528u) + (header_length) / 4u + (packet) + ((packet) + 4u) / ((block) / 64u - 3u) * 9u / 8u + \
     (block) / 8u * (((retransmits) ? 22u : 3u) + 9u * ((paths) > 1u ? (paths) + 1u : 1u)) + (kept))

// Add this to `llr_type` for a handle that never makes machine code. It gives the same bits.
#define MKPOLAR_NO_MACHINE_CODE 256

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

// Uplink control information.
#define MKPOLAR_NR_UCI 0

// Downlink control information.
#define MKPOLAR_NR_DCI 1

// The broadcast channel.
#define MKPOLAR_NR_BCH 2

// The chain of DCI with a plain CRC24C, as in MATLAB's example and Sionna.
#define MKPOLAR_NR_DOWNLINK 3

// For the `flags` of a link: no header is sent, so the receiver must be given one.
#define MKPOLAR_NO_HEADER 1

// For the `flags` of a link: there are only first transmissions, and no LLRs are kept. That takes the least memory.
#define MKPOLAR_NO_RETRANSMISSIONS 2

// A code with its decoder. One thread at a time may use it.
typedef struct mkpolar_handle mkpolar_handle;

// A packet receiver. One thread at a time may use it.
typedef struct mkpolar_receiver mkpolar_receiver;

// The result of a call: one of the values here. Faults are negative.
typedef int32_t mkpolar_status;

// How a handle decodes. All zeros, or a null pointer, ask for the defaults.
typedef struct mkpolar_options {
  // "fast", "sc", "exact", "list" or "adaptive". By default it is "list" with a `list_size`, and
  // otherwise what the code was designed for.
  const char *algorithm;
  // The paths of a list, up to 1024. By default a list has 8.
  uint32_t list_size;
  // `MKPOLAR_I8`, `MKPOLAR_I16`, or by default `MKPOLAR_F32`, with or without
  // `MKPOLAR_NO_MACHINE_CODE`.
  uint32_t llr_type;
  // The width at which integer LLRs saturate, from 4 up. By default it is that of their type.
  uint32_t q_bits;
  // Unless this is zero, the handle serves `mkpolar_decode_soft`.
  uint32_t soft;
  // Unless this is zero, it does too, and fails each frame whose message is wrong with a higher
  // probability. Without a CRC, "adaptive" has 0.01 by default. See `mkpolar_set_scale`.
  float max_risk;
  // Unless this is zero, the handle's packed bytes have their first bit in the lowest place.
  uint32_t lsb_first;
  // Must be zero.
  uint32_t reserved[6];
} mkpolar_options;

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
  // The paths of the list decoder, from 1 to 128.
  uint32_t list_size;
  // The width at which integer LLRs saturate, from 4 up. Zero is the width of their type.
  uint32_t q_bits;
} mkpolar_context;

// A 5G channel, a decoder and the memory to work in. Set what a call does not use to zero.
typedef struct mkpolar_nr_context {
  // `MKPOLAR_NR_UCI`, `_DCI`, `_BCH` or `_DOWNLINK`.
  uint32_t channel;
  // The RNTI of a DCI.
  uint32_t rnti;
  // A: the bits of the payload.
  size_t payload_bits;
  // The bits sent: E, or for UCI G.
  size_t length;
  // The paths of the list, up to 128, or 8 in firmware. Zero is the fast decoder.
  uint32_t list_size;
  // Unless this is zero, the list runs only where the fast decoder fails.
  uint32_t adaptive;
  // `MKPOLAR_NR_BYTES` of working memory for decoding, aligned to 8 bytes.
  void *work;
  // Its length in bytes.
  size_t work_bytes;
} mkpolar_nr_context;

// What PBCH says.
typedef struct mkpolar_nr_mib {
  // The 24 bits of the message. Its bits 1 to 6 are the SFN's highest, and are sent as `sfn` has them.
  uint8_t message[3];
  // The SSB's index, below L_max.
  uint8_t ssb_index;
  // The system frame number, up to 1023.
  uint16_t sfn;
  // Unless this is zero, the SSB is in the second half of that frame.
  uint8_t half_frame;
  // The highest bit of k_SSB, which a cell with L_max = 64 does not send.
  uint8_t k_ssb_high;
} mkpolar_nr_mib;

// One place that may hold a DCI.
typedef struct mkpolar_nr_candidate {
  // Its descrambled LLRs.
  const void *llrs;
  // Their number, E.
  size_t length;
} mkpolar_nr_candidate;

// What a search found in one candidate.
typedef struct mkpolar_nr_dci {
  // The bits of its payload, or zero if there is no DCI.
  uint32_t payload_bits;
  // Its RNTI.
  uint16_t rnti;
  // Its packed payload, and then zeros.
  uint8_t payload[18];
} mkpolar_nr_dci;

// The settings of a packet link. Zero asks for a default. Both ends must have the same header length and longest
// block.
typedef struct mkpolar_link {
  // The bits of a header: a multiple of 8 from 64 on, by default 256.
  uint32_t header_length;
  // The most bits of a block: a power of two from 512 to 32768, by default 16384.
  uint32_t longest_block;
  // The most bytes of a packet, by default 65535.
  uint32_t longest_packet;
  // The most LLRs that a receiver keeps of a packet that failed. By default it has room for all.
  uint32_t kept_llrs;
  // Any of `MKPOLAR_NO_HEADER` and `MKPOLAR_NO_RETRANSMISSIONS`.
  uint32_t flags;
} mkpolar_link;

// What a receiver must know of a transmission.
typedef struct mkpolar_packet_header {
  // The bytes of the packet.
  uint32_t size;
  // The top of its rate, which is a fraction from 1/8 to 7/8.
  uint32_t rate_numerator;
  // The bottom of that, up to 16.
  uint32_t rate_denominator;
  // Which transmission this is, from 0 to 3.
  uint32_t transmission;
  // From 0 to 4095. It must differ from that of the packet before, so count the packets.
  uint32_t id;
} mkpolar_packet_header;

// One end of a link, and the memory that it works in.
typedef struct mkpolar_packet_context {
  // The settings.
  struct mkpolar_link link;
  // A receiver's paths, up to 128, or 8 in firmware. Zero is one path.
  uint32_t list_size;
  // `MKPOLAR_SENDER_BYTES` or `MKPOLAR_RECEIVER_BYTES` of memory, aligned to 8 bytes. It keeps what is known
  // between calls, so it must start as zeros, and be zeroed again if the fields above change.
  void *work;
  // Its length in bytes.
  size_t work_bytes;
} mkpolar_packet_context;

// What was heard of a transmission. Set either `llrs` or `bits`.
typedef struct mkpolar_packet_input {
  // One LLR for each bit: `int8_t`, or the type of an `mkpolar_receiver`.
  const void *llrs;
  // Packed hard bits.
  const uint8_t *bits;
  // Null, or as many bytes as `bits`, with a one for each bit that is unknown.
  const uint8_t *erasures;
  // The number of the LLRs, or the bytes of the bits.
  size_t count;
} mkpolar_packet_input;

// What `mkpolar_decode_soft` takes besides the frames. Each pointer may be null.
typedef struct mkpolar_soft {
  // For each frame, the factor from its true LLRs to those that are given, as
  // `mkpolar_quantize_soft` finds it. Without them, all have that of `mkpolar_set_scale`.
  const float *scales;
  // Takes the probability that each frame's message is wrong.
  float *risks;
  // Takes one a-posteriori LLR for each that is given, at the true scale.
  float *llrs;
} mkpolar_soft;

// Success. If the code has a CRC, it passed.
#define MKPOLAR_OK 0

// The message is the decoder's best guess, but its CRC failed, or the frame held too little to
// decode.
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

// The list size, Q, decoder, LLR type or a setting of a link is out of range.
#define MKPOLAR_BAD_OPTION -7

// The code has a kernel other than T2 and T3, and the library was built without `any-kernel`.
#define MKPOLAR_UNSUPPORTED -8

// The 5G standard does not allow these sizes. `mkpolar_nr_broken_rule` says why.
#define MKPOLAR_OUTSIDE_STANDARD -9

// A handle cannot be opened for this code. `mkpolar_last_error` says why.
#define MKPOLAR_BAD_CODE -10

// There is not enough memory for a handle.
#define MKPOLAR_NO_MEMORY -11

// A packet's size, rate, transmission or ID is not one that the link takes, or its header is of an unknown version.
#define MKPOLAR_BAD_PACKET -12

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The plans of a code with a kernel other than T2 and T3, or a table of version 3, refer to this. So a program that decodes
// such a code links only with a library that was built with the feature `any-kernel`.
extern const uint8_t mkpolar_needs_feature_any_kernel;

// Opens a handle for the `text` of a code file, as `mkpolar construct` writes it. Only the host
// library has handles. After a fault, `*handle` is null and `mkpolar_last_error` says why.
//
// # Safety
// The text must have its stated length, and the other pointers must be valid or null.
mkpolar_status mkpolar_open(const char *text,
                            size_t text_bytes,
                            const struct mkpolar_options *options,
                            struct mkpolar_handle **handle);

// Opens a handle for the code of `mkpolar construct -n length -k message_bits`. `crc` is null, a
// name such as "11-5G", or "WIDTH:POLYNOMIAL[:START[:XOR]][:reflected]".
//
// # Safety
// The pointers must be valid or null.
mkpolar_status mkpolar_open_sized(size_t length,
                                  size_t message_bits,
                                  const char *crc,
                                  const struct mkpolar_options *options,
                                  struct mkpolar_handle **handle);

// Opens a handle for a 5G channel, with the arguments of an `mkpolar_nr_context`. A format that was
// seen lately, with any RNTI, is not planned or compiled again.
//
// # Safety
// The pointers must be valid or null.
mkpolar_status mkpolar_open_nr(uint32_t channel,
                               size_t payload_bits,
                               size_t length,
                               uint32_t rnti,
                               const struct mkpolar_options *options,
                               struct mkpolar_handle **handle);

// Turns a handle to another 5G format or RNTI, and keeps its options and its memory. After a fault
// it is as it was.
//
// A new format takes microseconds, since it starts without machine code. The first call that turns to a
// format after it has had 1000 frames compiles it, which takes a millisecond or two.
//
// # Safety
// The handle must be open.
mkpolar_status mkpolar_set_nr(struct mkpolar_handle *handle,
                              uint32_t channel,
                              size_t payload_bits,
                              size_t length,
                              uint32_t rnti);

// Makes machine code for the handle's present code now, unless its options forbid that or the CPU has
// none. Opening a handle does so too.
//
// # Safety
// The handle must be open.
mkpolar_status mkpolar_compile(struct mkpolar_handle *handle);

// Gives 1 if the handle decodes its present code with machine code, and else 0.
//
// # Safety
// The handle must be open, or null, which gives zero.
uint32_t mkpolar_has_machine_code(const struct mkpolar_handle *handle);

// Limits the memory in which the process keeps the plans and the machine code of 5G formats for its
// handles. It starts as 32 MiB. The formats that were used least recently go first.
void mkpolar_set_nr_cache_budget(size_t bytes);

// The memory that counts against that budget now.
size_t mkpolar_nr_cache_bytes(void);

// Frees a handle. A null pointer is ignored.
//
// # Safety
// The handle must be open, and is not to be used again.
void mkpolar_close(struct mkpolar_handle *handle);

// The LLRs of a frame, which are also the bits of a codeword.
//
// # Safety
// The handle must be open, or null, which gives zero.
size_t mkpolar_length(const struct mkpolar_handle *handle);

// The bits of a message. Packed, it takes a byte for each eight or fewer.
//
// # Safety
// The handle must be open, or null, which gives zero.
size_t mkpolar_message_bits(const struct mkpolar_handle *handle);

// Decoding is fastest on a multiple of this many frames.
//
// # Safety
// The handle must be open, or null, which gives zero.
size_t mkpolar_batch_size(const struct mkpolar_handle *handle);

// Encodes one packed message into a packed codeword of the handle's code.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_encode_with(struct mkpolar_handle *handle,
                                   const uint8_t *message,
                                   size_t message_bytes,
                                   uint8_t *codeword,
                                   size_t codeword_bytes);

// Turns `count` floats into as many `llrs` of the handle's type, with each frame scaled to suit it.
//
// # Safety
// The handle must be open, and both buffers must have `count` values.
mkpolar_status mkpolar_quantize(struct mkpolar_handle *handle,
                                const float *floats,
                                size_t count,
                                void *llrs);

// The same, and unless `scales` is null gives it the factor of each frame, for `mkpolar_decode_soft`.
//
// # Safety
// As above, and `scales` must have room for each frame.
mkpolar_status mkpolar_quantize_soft(struct mkpolar_handle *handle,
                                     const float *floats,
                                     size_t count,
                                     void *llrs,
                                     float *scales);

// Decodes any number of frames of `int8_t` LLRs, for a handle of that type.
//
// Each message starts on a byte. `statuses` takes one result per frame, unless `status_count` is
// zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does. It does not allocate.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_decode_i8(struct mkpolar_handle *handle,
                                 const int8_t *llrs,
                                 size_t llr_count,
                                 uint8_t *messages,
                                 size_t message_bytes,
                                 mkpolar_status *statuses,
                                 size_t status_count);

// Decodes any number of frames of `int16_t` LLRs, for a handle of that type.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_decode_i16(struct mkpolar_handle *handle,
                                  const int16_t *llrs,
                                  size_t llr_count,
                                  uint8_t *messages,
                                  size_t message_bytes,
                                  mkpolar_status *statuses,
                                  size_t status_count);

// Decodes any number of frames of `float` LLRs, for a handle of that type.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_decode_f32(struct mkpolar_handle *handle,
                                  const float *llrs,
                                  size_t llr_count,
                                  uint8_t *messages,
                                  size_t message_bytes,
                                  mkpolar_status *statuses,
                                  size_t status_count);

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

// Why this thread's latest failed call on a handle failed, with the cure. The text lasts until the
// next one fails.
const char *mkpolar_last_error(void);

// Gives the `bits` of a syndrome, or fails if the handle's code has none.
//
// # Safety
// The handle must be open, and `bits` valid.
mkpolar_status mkpolar_syndrome_bits(struct mkpolar_handle *handle, size_t *bits);

// Gives the packed syndrome of any packed word of the code's length.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_syndrome(struct mkpolar_handle *handle,
                                const uint8_t *word,
                                size_t word_bytes,
                                uint8_t *syndrome,
                                size_t syndrome_bytes);

// Gives the packed word that has this packed syndrome, and fits one frame of the handle's LLR type best.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_decode_syndrome(struct mkpolar_handle *handle,
                                       const void *llrs,
                                       size_t llr_count,
                                       const uint8_t *syndrome,
                                       size_t syndrome_bytes,
                                       uint8_t *word,
                                       size_t word_bytes);

// Tries frames of the handle's LLR type with the other sign and in other orders. If one of those fits
// the code far better, `text` gets as much of the advice as it holds, and otherwise an empty string.
//
// # Safety
// The handle must be open, and each buffer must have its stated length.
mkpolar_status mkpolar_hint(struct mkpolar_handle *handle,
                            const void *llrs,
                            size_t llr_count,
                            char *text,
                            size_t text_bytes);

// The rule of the standard that the context breaks, or null if it breaks none. The text is constant.
//
// # Safety
// `context` must be null or valid.
const char *mkpolar_nr_broken_rule(const struct mkpolar_nr_context *context);

// Turns a packed payload into the packed bits to scramble and send.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_nr_encode(const struct mkpolar_nr_context *context,
                                 const uint8_t *payload,
                                 size_t payload_bytes,
                                 uint8_t *coded,
                                 size_t coded_bytes);

// Decodes any number of 5G frames of `int8_t` LLRs, and plans once for them all.
//
// Each payload starts on a byte. `statuses` takes one result per frame, unless `status_count` is
// zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_nr_decode_i8(const struct mkpolar_nr_context *context,
                                    const int8_t *llrs,
                                    size_t llr_count,
                                    uint8_t *payloads,
                                    size_t payload_bytes,
                                    mkpolar_status *statuses,
                                    size_t status_count);

// Decodes any number of 5G frames of `int16_t` LLRs, and plans once for them all.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_nr_decode_i16(const struct mkpolar_nr_context *context,
                                     const int16_t *llrs,
                                     size_t llr_count,
                                     uint8_t *payloads,
                                     size_t payload_bytes,
                                     mkpolar_status *statuses,
                                     size_t status_count);

// Decodes any number of 5G frames of `float` LLRs, and plans once for them all.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_nr_decode_f32(const struct mkpolar_nr_context *context,
                                     const float *llrs,
                                     size_t llr_count,
                                     uint8_t *payloads,
                                     size_t payload_bytes,
                                     mkpolar_status *statuses,
                                     size_t status_count);

// Scrambles the `length` packed bits of a DCI for PDCCH, in place. Unless the network has set others,
// `id` is the cell's and `rnti` is zero.
//
// # Safety
// The buffer must have its stated length.
mkpolar_status mkpolar_nr_scramble(uint16_t id,
                                   uint16_t rnti,
                                   size_t length,
                                   uint8_t *bits,
                                   size_t bytes);

// Undoes that on the LLRs of one candidate, in place. They take `llr_bytes` each: 1, 2, or 4 for `float`.
//
// # Safety
// The buffer must have its stated length.
mkpolar_status mkpolar_nr_descramble(uint16_t id,
                                     uint16_t rnti,
                                     uint32_t llr_bytes,
                                     void *llrs,
                                     size_t llr_count);

// Writes the 864 packed and scrambled bits of PBCH. `cell` is up to 1007, and `l_max` is 4, 8 or 64.
//
// # Safety
// `mib` must be valid, and the buffer must have its stated length.
mkpolar_status mkpolar_nr_encode_mib(uint32_t cell,
                                     uint32_t l_max,
                                     const struct mkpolar_nr_mib *mib,
                                     uint8_t *sent,
                                     size_t sent_bytes);

// Finds the MIB in the 864 scrambled LLRs of any SSB, which take `llr_bytes` each. Of the context it
// uses the list and the memory. If no SSB passes, it gives `MKPOLAR_CRC_FAILED` and leaves `mib` as it is.
//
// # Safety
// `mib` must be valid, and each buffer must have its stated length.
mkpolar_status mkpolar_nr_find_mib(const struct mkpolar_nr_context *context,
                                   uint32_t cell,
                                   uint32_t l_max,
                                   uint32_t llr_bytes,
                                   const void *llrs,
                                   size_t llr_count,
                                   struct mkpolar_nr_mib *mib);

// Looks for a DCI of the context's `payload_bits` in each candidate, whose LLRs take `llr_bytes`
// each: 1, 2, or 4 for `float`.
//
// It takes a DCI for any of `rntis`, or if `rnti_count` is zero for anyone. For each candidate,
// `found` gets its RNTI or -1, and `payloads` has room for its payload.
//
// # Safety
// Each buffer must have its stated length, and `found` that of `candidates`.
mkpolar_status mkpolar_nr_search(const struct mkpolar_nr_context *context,
                                 uint32_t llr_bytes,
                                 const struct mkpolar_nr_candidate *candidates,
                                 size_t candidate_count,
                                 const uint16_t *rntis,
                                 size_t rnti_count,
                                 int32_t *found,
                                 uint8_t *payloads,
                                 size_t payload_bytes);

// The same for DCIs of any of several payload `sizes`. Each candidate gets one entry of `found`: the DCI
// that fits its LLRs best, and among equals the shortest.
//
// # Safety
// Each buffer must have its stated length, and `found` that of `candidates`.
mkpolar_status mkpolar_nr_search_sizes(const struct mkpolar_nr_context *context,
                                       uint32_t llr_bytes,
                                       const struct mkpolar_nr_candidate *candidates,
                                       size_t candidate_count,
                                       const size_t *sizes,
                                       size_t size_count,
                                       const uint16_t *rntis,
                                       size_t rnti_count,
                                       struct mkpolar_nr_dci *found);

// Gives the `bits` of a transmission that follow its header.
//
// # Safety
// The pointers must be valid or null.
mkpolar_status mkpolar_packet_payload_length(const struct mkpolar_link *link,
                                             const struct mkpolar_packet_header *header,
                                             size_t *bits);

// Packs one transmission of `data` into the front of `bits`, its header first unless the link has none. `length`
// gets the bits to send. Zeros fill the last byte.
//
// # Safety
// The pointers must be valid or null, `data` must have the header's size, and `bits` so many `bytes`.
mkpolar_status mkpolar_packet_send(const struct mkpolar_packet_context *context,
                                   const struct mkpolar_packet_header *header,
                                   const uint8_t *data,
                                   uint8_t *bits,
                                   size_t bytes,
                                   size_t *length);

// Reads the `header` at the front of `input`, or gives `MKPOLAR_CRC_FAILED` if it is damaged. A streaming receiver
// then asks `mkpolar_packet_payload_length` how many bits follow.
//
// # Safety
// The pointers must be valid or null, and each buffer must have its stated length.
mkpolar_status mkpolar_packet_read_header(const struct mkpolar_packet_context *context,
                                          const struct mkpolar_packet_input *input,
                                          struct mkpolar_packet_header *header);

// Takes a whole transmission, or only its payload if a `header` is given. If the packet now passes, `data` leads to
// its `size` bytes in the working memory, until the next call. Otherwise the status is `MKPOLAR_CRC_FAILED`, and the
// LLRs are kept for the packet's next transmission.
//
// # Safety
// The pointers must be valid or null, and each buffer must have its stated length.
mkpolar_status mkpolar_packet_receive(const struct mkpolar_packet_context *context,
                                      const struct mkpolar_packet_header *header,
                                      const struct mkpolar_packet_input *input,
                                      const uint8_t **data,
                                      size_t *size);

// Has a receiver forget the LLRs that it has kept.
//
// # Safety
// The context must be valid or null, and its memory must have its stated length.
mkpolar_status mkpolar_packet_reset(const struct mkpolar_packet_context *context);

// Opens a packet receiver with a list of `list_size` paths, for LLRs of `llr_type` or hard bits. A null `link` and
// zeros ask for the defaults, which are 8 paths and `MKPOLAR_F32`. It is many times as fast as
// `mkpolar_packet_receive`, and allocates nothing more. `mkpolar_last_error` tells of its faults.
//
// # Safety
// The pointers must be valid or null.
mkpolar_status mkpolar_receiver_open(const struct mkpolar_link *link,
                                     uint32_t list_size,
                                     uint32_t llr_type,
                                     struct mkpolar_receiver **receiver);

// `mkpolar_packet_read_header` for an open receiver.
//
// # Safety
// The receiver must be open, the other pointers valid or null, and each buffer of its stated length.
mkpolar_status mkpolar_receiver_read_header(struct mkpolar_receiver *receiver,
                                            const struct mkpolar_packet_input *input,
                                            struct mkpolar_packet_header *header);

// `mkpolar_packet_receive` for an open receiver.
//
// # Safety
// The receiver must be open, the other pointers valid or null, and each buffer of its stated length.
mkpolar_status mkpolar_receiver_receive(struct mkpolar_receiver *receiver,
                                        const struct mkpolar_packet_header *header,
                                        const struct mkpolar_packet_input *input,
                                        const uint8_t **data,
                                        size_t *size);

// Has a receiver forget the LLRs that it has kept. A null pointer is ignored.
//
// # Safety
// The receiver must be open.
void mkpolar_receiver_reset(struct mkpolar_receiver *receiver);

// Frees a receiver. A null pointer is ignored.
//
// # Safety
// The receiver must be open, and is not to be used again.
void mkpolar_receiver_close(struct mkpolar_receiver *receiver);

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

// Decodes one frame of `int8_t` LLRs along the small plan, in the least flash.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_small_i8(const struct mkpolar_context *context,
                                const int8_t *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// Decodes one frame of `int16_t` LLRs along the small plan, in the least flash.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_small_i16(const struct mkpolar_context *context,
                                 const int16_t *llrs,
                                 size_t llr_count,
                                 uint8_t *message,
                                 size_t message_bytes);

// Decodes one frame of `float` LLRs along the small plan, in the least flash.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_small_f32(const struct mkpolar_context *context,
                                 const float *llrs,
                                 size_t llr_count,
                                 uint8_t *message,
                                 size_t message_bytes);

// Decodes one frame of `int8_t` LLRs along the small plan, with Arm's DSP instructions if any.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_quick_i8(const struct mkpolar_context *context,
                                const int8_t *llrs,
                                size_t llr_count,
                                uint8_t *message,
                                size_t message_bytes);

// `mkpolar_list_i8` for at most 4 paths, in less stack.
//
// # Safety
// Each buffer must have its stated length.
mkpolar_status mkpolar_short_list_i8(const struct mkpolar_context *context,
                                     const int8_t *llrs,
                                     size_t llr_count,
                                     uint8_t *message,
                                     size_t message_bytes);

// Says that the LLRs to come are `scale` times the true ones. Only soft output and `max_risk` depend
// on it. It starts as 1.
//
// # Safety
// The handle must be open.
mkpolar_status mkpolar_set_scale(struct mkpolar_handle *handle,
                                 float scale);

// Decodes any number of frames of the handle's LLR type, as `mkpolar_decode_i8` and the like do, and
// with soft output. The handle's options must have `soft` or a `max_risk`. It does not allocate.
//
// # Safety
// The handle must be open, each buffer must have its stated length, and those of `soft` must fit the frames.
mkpolar_status mkpolar_decode_soft(struct mkpolar_handle *handle,
                                   const void *llrs,
                                   size_t llr_count,
                                   uint8_t *messages,
                                   size_t message_bytes,
                                   mkpolar_status *statuses,
                                   size_t status_count,
                                   const struct mkpolar_soft *soft);

// A status in words. The text is constant.
const char *mkpolar_status_text(mkpolar_status status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MKPOLAR_H */
