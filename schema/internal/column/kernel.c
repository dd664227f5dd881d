#include <stdint.h>
#include <string.h>

// Values are packed least significant bit first. Eight of them fill whole bytes, so
// with the width a constant the compiler unrolls each group into fixed shifts.

#define inline_always static inline __attribute__((always_inline))

inline_always uint64_t little(uint64_t word) {
  return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word;
}

inline_always uint64_t load(const void *from) {
  uint64_t word;
  memcpy(&word, from, sizeof word);
  return little(word);
}

inline_always void store(void *to, uint64_t word) {
  word = little(word);
  memcpy(to, &word, sizeof word);
}

inline_always uint64_t get(const void *values, int size, int64_t i) {
  return size == 1 ? ((const uint8_t *)values)[i] : ((const uint32_t *)values)[i];
}

inline_always void pack(uint8_t *restrict out, const void *restrict values, int size, int64_t groups, int width) {
  for (int64_t g = 0; g < groups; g++, out += width) {
    if (size == 1 && width == 1) {
      *out = load((const uint8_t *)values + 8 * g) * 0x0102040810204080 >> 56;
      continue;
    }
    uint64_t word = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) {
      uint64_t value = get(values, size, 8 * g + i);
      int at = i * width % 64;
      word |= value << at;
      if (at + width >= 64 || i == 7) {
        store(out + i * width / 64 * 8, word);
        word = at + width > 64 ? value >> (64 - at) : 0;
      }
    }
    if (7 * width % 64 + width > 64) store(out + (7 * width / 64 + 1) * 8, word);
  }
}

inline_always void unpack(void *restrict values, int size, const uint8_t *restrict in, int64_t groups, int width) {
  for (int64_t g = 0; g < groups; g++, in += width) {
    if (size == 1 && width == 1) {
      uint64_t spread = *in * 0x0101010101010101 & 0x8040201008040201;
      store((uint8_t *)values + 8 * g, (spread + 0x7f7f7f7f7f7f7f7f) >> 7 & 0x0101010101010101);
      continue;
    }
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) {
      uint32_t value = load(in + i * width / 8) >> (i * width % 8) & ((1u << width) - 1);
      if (size == 1) ((uint8_t *)values)[8 * g + i] = value;
      else ((uint32_t *)values)[8 * g + i] = value;
    }
  }
}

#define BYTE_WIDTHS(X) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8)
#define WIDTHS(X) BYTE_WIDTHS(X) X(9) X(10) X(11) X(12) X(13) X(14) X(15) X(16) X(17) X(18) X(19) X(20) X(21) X(22) X(23) X(24)

// lt_pack writes width bytes a group, and up to 8 more.
void lt_pack(uint8_t *out, const void *values, int size, int64_t groups, int width) {
#define PACK(w) case w: pack(out, values, SIZE, groups, w); break;
#define SIZE 1
  if (size == 1) switch (width) { BYTE_WIDTHS(PACK) }
#undef SIZE
#define SIZE 4
  else switch (width) { WIDTHS(PACK) }
#undef SIZE
}

// lt_unpack reads width bytes a group, and up to 8 more.
void lt_unpack(void *values, int size, const uint8_t *in, int64_t groups, int width) {
#define UNPACK(w) case w: unpack(values, SIZE, in, groups, w); break;
#define SIZE 1
  if (size == 1) switch (width) { BYTE_WIDTHS(UNPACK) }
#undef SIZE
#define SIZE 4
  else switch (width) { WIDTHS(UNPACK) }
#undef SIZE
}

// lt_reduce returns the OR of the values in the upper half, and their AND in the lower.
uint64_t lt_reduce(const void *values, int size, int64_t n) {
  if (size == 1) {
    uint8_t any = 0, all = 0xff;
    for (int64_t i = 0; i < n; i++) any |= get(values, 1, i), all &= get(values, 1, i);
    return (uint64_t)any << 32 | all;
  }
  uint32_t any = 0, all = 0xffffffff;
  for (int64_t i = 0; i < n; i++) any |= get(values, 4, i), all &= get(values, 4, i);
  return (uint64_t)any << 32 | all;
}

// lt_exceeds reports whether any value, all of which are below 2^31, is above limit.
int lt_exceeds(const void *values, int size, int64_t n, uint32_t limit) {
  uint32_t signs = 0;
  if (size == 1) for (int64_t i = 0; i < n; i++) signs |= limit - (uint32_t)get(values, 1, i);
  else for (int64_t i = 0; i < n; i++) signs |= limit - (uint32_t)get(values, 4, i);
  return signs >> 31;
}

// lt_split_pairs returns the number of inserts, or -1. See SplitPairs.
int64_t lt_split_pairs(const uint8_t *restrict ops, const int32_t *restrict bins, const uint8_t *restrict counts, int64_t n,
                       const int32_t *restrict pairs, int64_t num_choices, uint8_t *restrict picks, int32_t *restrict others) {
  uint8_t mismatch = 0;
  for (int64_t i = 0; i < n; i++) mismatch |= counts[i] ^ (ops[i] == 0 ? 2 : 0);
  if (mismatch) return -1;
  int64_t inserts = 0;
#pragma GCC unroll 4
  for (int64_t i = 0; i < n; i++) others[inserts] = bins[i], inserts += ops[i] == 0;
  if (2 * inserts != num_choices) return -1;
  int32_t strays = 0;
  for (int64_t i = 0; i < inserts; i++) {
    int32_t first = pairs[2 * i], second = pairs[2 * i + 1], bin = others[i];
    strays |= (first != bin) & (second != bin);
    picks[i] = first != bin;
    others[i] = first ^ second ^ bin;
  }
  return strays ? -1 : inserts;
}
