// loop BINS STEPS: Greedy[2] at β = 0.6 with deletion from a random non-empty bin, on one
// thread, keeping no log and no measure. Nothing that records the process can be faster.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t counter = 1;

static inline uint64_t splitmix(void) {
  uint64_t z = counter += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

static inline uint32_t below(uint32_t bits, uint32_t n) { return (uint64_t)bits * n >> 32; }

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const uint32_t bins = strtoul(argv[1], NULL, 10);
  const uint64_t insert_below = 0.6 * 0x1p53;
  int32_t *loads = calloc(bins, sizeof *loads);
  int64_t balls = 0;
  for (uint64_t left = strtoull(argv[2], NULL, 10); left > 0; left--) {
    uint32_t inserts = splitmix() >> 11 < insert_below;
    uint64_t pair = splitmix();
    uint32_t bin = below(pair >> 32, bins), other = below(pair, bins);
    bin ^= (bin ^ other) & -(inserts & (loads[other] < loads[bin]));
    if (__builtin_expect(!(loads[bin] | inserts), 0)) {
      if (!balls) continue;
      while (!loads[bin = below(splitmix() >> 32, bins)]) {}
    }
    int32_t change = 2 * inserts - 1;
    loads[bin] += change, balls += change;
  }
  printf("%d\n", loads[0]); // or the compiler could drop the loop
}
