#include "kernel.h"

#include <string.h>

enum { INSERT, DELETE, IDLE };

#define unlikely(x) __builtin_expect(!!(x), 0)

// Whether a step inserts or deletes is a coin flip, so nothing here branches on it.
lt_applied lt_apply(const uint8_t *restrict ops, const int32_t *restrict bins, int64_t i, int64_t n, int64_t *restrict loads,
                    uint64_t num_bins, int32_t *restrict at_least, uint64_t num_levels, int64_t base, int32_t pool, int64_t min,
                    int64_t max, lt_trace *restrict out) {
  for (; i < n; i++) {
    int64_t deletes = ops[i], after = 0;
    uint64_t bin = (uint32_t)bins[i];
    int32_t others = -1;
    if (unlikely(deletes > DELETE)) {
      if (deletes != IDLE || bins[i] != -1) break;
    } else {
      if (unlikely(bin >= num_bins)) break;
      int64_t before = loads[bin], upper = before + 1 - deletes;
      uint64_t level = upper - base; // the one whose count changes
      after = upper - deletes;
      if (unlikely((before | after) < 0 || level >= num_levels)) break;
      loads[bin] = after;
      others = at_least[level] - deletes; // bins at that level besides this one
      at_least[level] = others + 1 - deletes;
      max = others == 0 ? after : max;
      min = others + 1 == pool ? after : min;
    }
    out->load[i] = after, out->rank[i] = others, out->min[i] = min, out->max[i] = max;
  }
  return (lt_applied){i, min, max};
}

static const int64_t total_change[8] = {[INSERT] = 1, [DELETE] = -1};

// times multiplies by a factor below 2^32, in the form that vector units have.
static inline int64_t times(int64_t value, uint32_t factor) {
  return (uint64_t)(uint32_t)value * factor + ((((uint64_t)value >> 32) * factor) << 32);
}

// derive expects the high-water marks in out->overload.
static inline __attribute__((always_inline)) void derive(int64_t n, uint32_t pool, uint32_t den, lt_trace *restrict out) {
  int64_t top0 = INT64_MIN, top1 = INT64_MIN, top2 = INT64_MIN;
  for (int64_t i = 0; i < n; i++) {
    int64_t above = times(out->max[i], pool) - out->total[i], below = out->total[i] - times(out->min[i], pool);
    int64_t either = above > below ? above : below, over = times(out->max[i], den) - out->overload[i];
    out->discrepancy[i] = above, out->abs_discrepancy[i] = either, out->overload[i] = over;
    top0 = above > top0 ? above : top0;
    top1 = either > top1 ? either : top1;
    top2 = over > top2 ? over : top2;
  }
  out->top[0] = top0, out->top[1] = top1, out->top[2] = top2;
}

#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static void derive_vector(int64_t n, uint32_t pool, uint32_t den, lt_trace *out) {
  derive(n, pool, den, out);
}

lt_measured lt_measure(const uint8_t *restrict ops, int64_t n, int64_t total, int64_t pool, int64_t high, int64_t den,
                       lt_trace *restrict out, int vector) {
  int64_t rises = den == pool ? -1 : 0;
  for (int64_t i = 0; i < n; i++) {
    total += total_change[ops[i] & 7];
    high = (total & rises) > high ? total & rises : high;
    out->total[i] = total, out->overload[i] = high;
  }
  if (vector) derive_vector(n, pool, den, out);
  else derive(n, pool, den, out);
  return (lt_measured){total, high};
}

static const double moment_sign[8] = {[INSERT] = 1, [DELETE] = -1};

// Multiplying by 1 or -1 is exact, so a fused multiply-add gives the same sum.
static inline void tally(int64_t *restrict sum, uint8_t op, double clock, int64_t load) {
  double moments;
  memcpy(&moments, sum, sizeof moments);
  moments += moment_sign[op & 7] * clock;
  memcpy(sum, &moments, sizeof moments);
  sum[1] += op == INSERT;
  sum[2] = load > sum[2] ? load : sum[2];
}

void lt_tally(const uint8_t *restrict ops, const int32_t *restrict bins, const int64_t *restrict loads,
              const int64_t *restrict times, int64_t n, int64_t clock, int64_t *restrict sums, uint64_t num_bins) {
  for (int64_t i = 0; i < n; i++) {
    uint64_t bin = (uint32_t)bins[i];
    if (bin < num_bins) tally(sums + 3 * bin, ops[i], clock + (times ? times[i] : i), loads[i]);
  }
}

// A prefetch never faults, so the bins need not be valid.
void lt_prefetch(const int32_t *bins, int64_t n, const int64_t *table, int64_t stride) {
  for (int64_t i = 0; i < n; i++) __builtin_prefetch((const void *)((uintptr_t)table + 8 * stride * bins[i]), 1, 2);
}
