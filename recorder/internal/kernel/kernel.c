#include "kernel.h"

#define inline_always static inline __attribute__((always_inline))

// VECTORISED defines a function that runs the same C as it is, with AVX2, or with AVX-512, which multiplies 64-bit words.
#ifdef __x86_64__
#define TARGET(features) __attribute__((target(features)))
#else
#define TARGET(features)
#endif
#define VECTORISED(name, arguments, ...)                                                                        \
  TARGET("avx2") static void name##_256(__VA_ARGS__) { name##_body arguments; }                                 \
  TARGET("avx512f,avx512dq,avx512bw,avx512vl") static void name##_512(__VA_ARGS__) { name##_body arguments; }   \
  void lt_##name(__VA_ARGS__, int vector) {                                                                     \
    if (vector == 512) name##_512 arguments;                                                                    \
    else if (vector == 256) name##_256 arguments;                                                               \
    else name##_body arguments;                                                                                 \
  }

// draw is draw.Stream.At, for counter = t * golden.
static const uint64_t golden = 0x9e3779b97f4a7c15;

inline_always uint64_t draw(uint64_t counter, uint64_t stream) {
  uint64_t z = counter ^ stream;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

// below is the upper half of z * n, from 32-bit products.
inline_always uint64_t below(uint64_t z, uint32_t n) { return ((z >> 32) * n + ((uint64_t)(uint32_t)z * n >> 32)) >> 32; }

inline_always void toss_body(uint8_t *restrict ops, const uint64_t *restrict chances, int64_t n, uint64_t first, uint64_t coin) {
  uint64_t counter = first * golden;
  for (int64_t i = 0; i < n; i++, counter += golden) ops[i] = (chances[i] - 1 - (draw(counter, coin) >> 11)) >> 63;
}
VECTORISED(toss, (ops, chances, n, first, coin), uint8_t *ops, const uint64_t *chances, int64_t n, uint64_t first, uint64_t coin)

inline_always void pairs_body(int32_t *restrict xs, int32_t *restrict ys, const uint8_t *restrict ops, int64_t n, uint64_t first,
                              lt_streams s, uint32_t bins) {
  uint64_t counter = first * golden;
  for (int64_t i = 0; i < n; i++, counter += golden) {
    uint64_t deletes = -(uint64_t)ops[i];
    uint64_t x = below(draw(counter, s.first ^ ((s.first ^ s.deletion) & deletes)), bins), y = below(draw(counter, s.second), bins);
    xs[i] = x, ys[i] = y ^ ((x ^ y) & deletes);
  }
}
VECTORISED(pairs, (xs, ys, ops, n, first, s, bins),
           int32_t *xs, int32_t *ys, const uint8_t *ops, int64_t n, uint64_t first, lt_streams s, uint32_t bins)

// The steps between one draw and the fetch of its load, when loads are not in cache.
enum { AHEAD = 32, CACHED_BINS = 1 << 15 };

// place stops at a step that meets or leaves an empty bin.
inline_always lt_placed place(const uint8_t *restrict ops, const int32_t *restrict xs, const int32_t *restrict ys, lt_placed p,
                              int64_t n, int64_t *restrict loads, int32_t *restrict bins, int32_t *restrict choices, int prefetch) {
  int64_t i = p.next, inserts = p.inserts;
  for (; i < n; i++) {
    if (prefetch && i + AHEAD < n) __builtin_prefetch(loads + xs[i + AHEAD], 1), __builtin_prefetch(loads + ys[i + AHEAD], 1);
    int64_t x = xs[i], y = ys[i], deletes = ops[i];
    int64_t second = (loads[y] - loads[x]) >> 63, bin = x ^ ((x ^ y) & second), load = loads[x] + ((loads[y] - loads[x]) & second);
    choices[2 * inserts] = x, choices[2 * inserts + 1] = y;
    bins[i] = bin;
    if (__builtin_expect(load <= deletes, 0)) break;
    loads[bin] = load + 1 - 2 * deletes;
    inserts += 1 - deletes;
  }
  return (lt_placed){i, inserts, p.flips};
}

lt_placed lt_place(const uint8_t *ops, const int32_t *xs, const int32_t *ys, int64_t i, int64_t n, int64_t *loads, int64_t num_bins,
                   int32_t *bins, uint8_t *restrict counts, int32_t *choices, int64_t inserts, int32_t *flips, lt_redraws redraws) {
  lt_placed p = {i, inserts, 0};
  for (;; p.next++) {
    p = num_bins > CACHED_BINS ? place(ops, xs, ys, p, n, loads, bins, choices, 1) : place(ops, xs, ys, p, n, loads, bins, choices, 0);
    if (p.next == n) break;
    int64_t deletes = ops[p.next], bin = bins[p.next];
    for (int j = 0; j < LT_REDRAWS && loads[bin] < deletes; j++) bin = below(draw((redraws.first + p.next) * golden, redraws.streams[j]), num_bins);
    if (loads[bin] < deletes) break;
    flips[p.flips] = bins[p.next] = bin, p.flips += loads[bin] == deletes;
    loads[bin] += 1 - 2 * deletes, p.inserts += 1 - deletes;
  }
  for (; i < p.next; i++) counts[i] = 2 - 2 * ops[i];
  return p;
}

inline_always void check_choices_body(lt_choices *out, const uint8_t *ops, const uint8_t *counts, int64_t n, const int32_t *choices,
                                      int64_t num_choices, int32_t last_bin) {
  uint8_t stray = 0;
  uint32_t outside = 0;
  int64_t total = 0;
  for (int64_t from = 0; from < n; from += 1 << 20) {
    uint32_t part = 0; // a narrow sum takes fewer vectors
    for (int64_t i = from, to = n < from + (1 << 20) ? n : from + (1 << 20); i < to; i++)
      stray |= counts[i] & -(ops[i] != 0), part += counts[i];
    total += part;
  }
  for (int64_t i = 0; i < num_choices; i++) outside |= choices[i] | ((uint32_t)last_bin - choices[i]);
  *out = (lt_choices){total, !stray && !(outside >> 31)};
}
VECTORISED(check_choices, (out, ops, counts, n, choices, num_choices, last_bin), lt_choices *out, const uint8_t *ops,
           const uint8_t *counts, int64_t n, const int32_t *choices, int64_t num_choices, int32_t last_bin)

int64_t lt_highest_rise(const uint8_t *ops, int64_t n) {
  static const int64_t change[8] = {1, -1};
  int64_t total = 0, highest = 0;
#pragma GCC unroll 4
  for (int64_t i = 0; i < n; i++) total += change[ops[i] & 7], highest = total > highest ? total : highest;
  return highest;
}
