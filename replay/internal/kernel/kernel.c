#include "kernel.h"

#include <string.h>

enum { INSERT, DELETE, IDLE };

#define unlikely(x) __builtin_expect(!!(x), 0)

#define inline_always static inline __attribute__((always_inline))

// With more than CACHED_BINS, a bin's memory is fetched AHEAD steps before it is needed.
enum { AHEAD = 64, CACHED_BINS = LT_CACHED_BINS };

// A prefetch never faults, so the index need not be valid.
inline_always void prefetch(const int64_t *table, int64_t index) { __builtin_prefetch((const void *)((uintptr_t)table + 8 * index), 1); }

// plain reports whether all the steps insert or delete, in bins that exist.
static int plain(const uint8_t *ops, const int32_t *bins, int64_t n, uint32_t last_bin) {
  uint8_t all_ops = 0;
  uint32_t signs = 0;
  for (int64_t i = 0; i < n; i++) all_ops |= ops[i];
  if (all_ops > DELETE) return 0;
#pragma GCC unroll 4
  for (int64_t i = 0; i < n; i++) signs |= bins[i] | (last_bin - bins[i]);
  return !(signs >> 31);
}

// Whether a step inserts or deletes is a coin flip, so nothing here branches on it.
// at_least starts at the level above base, so that one test refuses a level out of
// range, a bin that is absent and a delete from an empty one.
inline_always lt_applied apply(const uint8_t *restrict ops, const int32_t *restrict bins, int64_t i, int64_t n, int64_t *restrict loads,
                               uint64_t num_bins, int32_t *restrict at_least, uint64_t num_levels, int64_t base, int32_t pool,
                               int64_t min, int64_t max, lt_trace *restrict out, int is_plain, int far) {
  for (int64_t j = i; far && j < n && j < i + AHEAD; j++) prefetch(loads, bins[j]);
  for (; i < n; i++) {
    if (far && i + AHEAD < n) prefetch(loads, bins[i + AHEAD]);
    int64_t deletes = ops[i], after = 0;
    uint64_t bin = (uint32_t)bins[i];
    int32_t others = -1;
    if (!is_plain && unlikely(deletes > DELETE || bin >= num_bins)) {
      if (deletes != IDLE || bins[i] != -1) break;
    } else {
      int64_t before = loads[bin], change = 1 - 2 * deletes;
      uint64_t level = before - deletes - base; // the one whose count changes
      if (unlikely(level >= num_levels)) break;
      loads[bin] = after = before + change;
      int32_t count = at_least[level];
      at_least[level] = count + change;
      others = count - deletes; // bins at that level besides this one
      max = others == 0 ? after : max;
      min = others == pool - 1 ? after : min;
    }
    out->load[i] = after, out->rank[i] = others, out->min[i] = min, out->max[i] = max;
  }
  return (lt_applied){i, min, max};
}

lt_applied lt_apply(const uint8_t *ops, const int32_t *bins, int64_t i, int64_t n, int64_t *loads, uint64_t num_bins, int32_t *at_least,
                    uint64_t num_levels, int64_t base, int32_t pool, int64_t min, int64_t max, lt_trace *out) {
  if (i == 0 && num_bins <= CACHED_BINS && plain(ops, bins, n, num_bins - 1))
    return apply(ops, bins, 0, n, loads, num_bins, at_least + 1, num_levels - 1, base, pool, min, max, out, 1, 0);
  return apply(ops, bins, i, n, loads, num_bins, at_least + 1, num_levels - 1, base, pool, min, max, out, 0, num_bins > CACHED_BINS);
}

lt_skipped lt_skip(const uint8_t *restrict ops, const int32_t *restrict bins, int64_t n, int64_t *restrict loads, uint64_t num_bins) {
  int64_t i = 0, rise = 0, highest = 0;
  for (; i < n && ops[i] <= DELETE && (uint32_t)bins[i] < num_bins; i++) {
    if (i + AHEAD < n) prefetch(loads, bins[i + AHEAD]);
    int64_t deletes = ops[i], *load = loads + bins[i];
    if (unlikely(*load < deletes)) break;
    *load += 1 - 2 * deletes, rise += 1 - 2 * deletes;
    highest = rise > highest ? rise : highest;
  }
  return (lt_skipped){i, rise, highest};
}

static const int64_t total_change[8] = {[INSERT] = 1, [DELETE] = -1};

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
#define STORE(to, value) _mm256_storeu_si256((__m256i *)(to), value)

AVX2 inline_always __m256i greater(__m256i a, __m256i b) { return _mm256_blendv_epi8(b, a, _mm256_cmpgt_epi64(a, b)); }

// By the deletes among four steps, as bits: the change in total after each, and the highest so far.
#define RISE(m, k) (k + 1 - 2 * __builtin_popcount(m & ((2 << k) - 1)))
#define MAX(a, b) (a > b ? a : b)
#define RISES(m) {{RISE(m, 0), RISE(m, 1), RISE(m, 2), RISE(m, 3)}, \
                  {RISE(m, 0), MAX(RISE(m, 0), RISE(m, 1)), MAX(MAX(RISE(m, 0), RISE(m, 1)), RISE(m, 2)), \
                   MAX(MAX(RISE(m, 0), RISE(m, 1)), MAX(RISE(m, 2), RISE(m, 3)))}}
static const int64_t rises[16][2][4] = {RISES(0), RISES(1), RISES(2),  RISES(3),  RISES(4),  RISES(5),  RISES(6),  RISES(7),
                                        RISES(8), RISES(9), RISES(10), RISES(11), RISES(12), RISES(13), RISES(14), RISES(15)};

// measure_fours is lt_measure for inserts and deletes, with loads below 2^32 and the high-water
// mark over the pool. It returns how many steps it took, a multiple of four.
AVX2 static int64_t measure_fours(const uint8_t *ops, int64_t n, lt_measured *state, int64_t pool, lt_trace *out) {
  __m256i totals = _mm256_set1_epi64x(state->total), highs = _mm256_set1_epi64x(state->high), pools = _mm256_set1_epi64x(pool);
  __m256i tops[3];
  tops[0] = tops[1] = tops[2] = _mm256_set1_epi64x(INT64_MIN);
  int64_t i = 0;
  for (uint32_t four; i + 4 <= n && (memcpy(&four, ops + i, 4), !(four & ~0x01010101u)); i += 4) {
    const int64_t(*rise)[4] = rises[four * 0x10204080 >> 28];
    __m256i total = totals + LOAD(rise[0]), high = greater(totals + LOAD(rise[1]), highs);
    totals = _mm256_permute4x64_epi64(total, 0xff), highs = _mm256_permute4x64_epi64(high, 0xff);
    __m256i max = _mm256_mul_epu32(LOAD(out->max + i), pools), min = _mm256_mul_epu32(LOAD(out->min + i), pools);
    __m256i above = max - total, either = greater(above, total - min), over = max - high;
    STORE(out->total + i, total), STORE(out->discrepancy + i, above), STORE(out->abs_discrepancy + i, either), STORE(out->overload + i, over);
    tops[0] = greater(above, tops[0]), tops[1] = greater(either, tops[1]), tops[2] = greater(over, tops[2]);
  }
  for (int m = 0; m < 3; m++) out->top[m] = MAX(MAX(tops[m][0], tops[m][1]), MAX(tops[m][2], tops[m][3]));
  *state = (lt_measured){totals[0], highs[0]};
  return i;
}
#endif

lt_measured lt_measure(const uint8_t *restrict ops, int64_t n, int64_t total, int64_t pool, int64_t high, int64_t den,
                       lt_trace *restrict out, int vector) {
  lt_measured s = {total, high};
  int64_t i = 0, *top = out->top;
  top[0] = top[1] = top[2] = INT64_MIN;
#ifdef __x86_64__
  if (vector && den == pool && out->max[0] + n <= UINT32_MAX) i = measure_fours(ops, n, &s, pool, out);
#endif
  for (int64_t may_rise = den == pool ? -1 : 0; i < n; i++) {
    s.total += total_change[ops[i] & 7];
    s.high = (s.total & may_rise) > s.high ? s.total & may_rise : s.high;
    int64_t above = out->max[i] * pool - s.total, below = s.total - out->min[i] * pool;
    int64_t either = above > below ? above : below, over = out->max[i] * den - s.high;
    out->total[i] = s.total, out->discrepancy[i] = above, out->abs_discrepancy[i] = either, out->overload[i] = over;
    top[0] = above > top[0] ? above : top[0];
    top[1] = either > top[1] ? either : top[1];
    top[2] = over > top[2] ? over : top[2];
  }
  return s;
}

// A pair is a bin's moments and inserts. By op, this is what a step adds to it at a clock of 1.
typedef double pair __attribute__((vector_size(16)));
static const pair tally_change[256] = {[INSERT] = {1, 1}, [DELETE] = {-1, 0}};

// Multiplying by 1 or -1 is exact, so a fused multiply-add gives the same sum.
inline_always void tally(int64_t *restrict sums, uint64_t num_bins, uint32_t bin, uint8_t op, pair clock, int64_t load) {
  if (unlikely(bin >= num_bins)) return;
  int64_t *sum = sums + 3 * (uint64_t)bin;
  pair both;
  memcpy(&both, sum, sizeof both);
  both += tally_change[op] * clock;
  memcpy(sum, &both, sizeof both);
  sum[2] = load > sum[2] ? load : sum[2];
}

void lt_tally(const uint8_t *restrict ops, const int32_t *restrict bins, const int64_t *restrict loads,
              const int64_t *restrict times, int64_t n, int64_t clock, int64_t *restrict sums, uint64_t num_bins) {
  if (times) {
    for (int64_t i = 0; i < n; i++) tally(sums, num_bins, bins[i], ops[i], (pair){clock + times[i], 1}, loads[i]);
    return;
  }
  pair now = {clock, 1};
  int64_t i = 0;
  for (; num_bins > CACHED_BINS && i + AHEAD < n; i++, now += (pair){1, 0}) {
    prefetch(sums, 3 * (int64_t)bins[i + AHEAD]), prefetch(sums + 2, 3 * (int64_t)bins[i + AHEAD]);
    tally(sums, num_bins, bins[i], ops[i], now, loads[i]);
  }
#pragma GCC unroll 4
  for (; i < n; i++, now += (pair){1, 0}) tally(sums, num_bins, bins[i], ops[i], now, loads[i]);
}

// lt_tally_packed returns how many steps it took before one that its word cannot hold.
int64_t lt_tally_packed(const uint8_t *restrict ops, const int32_t *restrict bins, const int64_t *restrict loads, int64_t n, int64_t clock,
                        int64_t *restrict sums, uint64_t num_bins) {
  const int64_t mask = (1 << LT_FIELD_BITS) - 1, tick = 1 << 2 * LT_FIELD_BITS;
  for (int64_t i = 0; i < n && i < AHEAD; i++) prefetch(sums, bins[i]);
  for (int64_t i = 0, now = clock * tick; i < n; i++, now += tick) {
    if (i + AHEAD < n) prefetch(sums, bins[i + AHEAD]);
    uint32_t bin = bins[i];
    if (unlikely(bin >= num_bins)) continue;
    int64_t word = sums[bin], change = total_change[ops[i] & 7], rise = loads[i] + 1 - (word & mask);
    if (unlikely(loads[i] >= mask || (~word & mask << LT_FIELD_BITS) == 0)) return i;
    word += (rise & ~(rise >> 63)) + ((int64_t)(ops[i] == INSERT) << LT_FIELD_BITS);
    if (unlikely(__builtin_add_overflow(word, change * now, &word))) return i;
    sums[bin] = word;
  }
  return n;
}
