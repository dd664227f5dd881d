#include <stdint.h>

typedef struct { uint64_t first, second, deletion; } lt_streams;
enum { LT_REDRAWS = 3 };
typedef struct { uint64_t first, streams[LT_REDRAWS]; } lt_redraws;
typedef struct { int64_t next, inserts, flips; } lt_placed;
typedef struct { int64_t total, sound; } lt_choices;

void lt_toss(uint8_t *ops, const uint64_t *chances, int64_t n, uint64_t first, uint64_t coin, int vector);
void lt_pairs(int32_t *xs, int32_t *ys, const uint8_t *ops, int64_t n, uint64_t first, lt_streams s, uint32_t bins, int vector);
lt_placed lt_place(const uint8_t *ops, const int32_t *xs, const int32_t *ys, int64_t i, int64_t n, int64_t *loads, int64_t num_bins,
                   int32_t *bins, uint8_t *counts, int32_t *choices, int64_t inserts, int32_t *flips, lt_redraws redraws);
void lt_check_choices(lt_choices *out, const uint8_t *ops, const uint8_t *counts, int64_t n, const int32_t *choices, int64_t num_choices,
                      int32_t last_bin, int vector);
int64_t lt_highest_rise(const uint8_t *ops, int64_t n);
