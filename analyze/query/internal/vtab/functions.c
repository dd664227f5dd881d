// The mathematical functions that the driver's SQLite has only behind build tags.
// They behave as SQLite's own do: NULL for an argument or a result that is no number.
#include <math.h>
#include <string.h>

#include "adapter.h"

static int is_number(sqlite3_value *value) {
  int type = sqlite3_value_numeric_type(value);
  return type == SQLITE_INTEGER || type == SQLITE_FLOAT;
}

static double positive_ln(double x) { return x > 0 ? log(x) : NAN; }
static double positive_log2(double x) { return x > 0 ? log2(x) : NAN; }
static double positive_log10(double x) { return x > 0 ? log10(x) : NAN; }

// SQLite turns a NaN result into NULL.
static void unary(sqlite3_context *result, int argc, sqlite3_value **argv) {
  double (*function)(double) = (double (*)(double))sqlite3_user_data(result);
  if (is_number(argv[0])) sqlite3_result_double(result, function(sqlite3_value_double(argv[0])));
}

static void rounding(sqlite3_context *result, int argc, sqlite3_value **argv) {
  if (sqlite3_value_numeric_type(argv[0]) == SQLITE_INTEGER) sqlite3_result_value(result, argv[0]);
  else unary(result, argc, argv);
}

static void power(sqlite3_context *result, int argc, sqlite3_value **argv) {
  if (is_number(argv[0]) && is_number(argv[1])) sqlite3_result_double(result, pow(sqlite3_value_double(argv[0]), sqlite3_value_double(argv[1])));
}

// takes reports whether an aggregate counts a value. It passes over NULL, and fails on text.
static int takes(sqlite3_context *result, sqlite3_value *value) {
  if (is_number(value)) return 1;
  if (sqlite3_value_type(value) != SQLITE_NULL) sqlite3_result_error(result, "median, percentile and stddev take numbers", -1);
  return 0;
}

typedef struct { long double count, mean, squares; } moments;

static void stddev_step(sqlite3_context *result, int argc, sqlite3_value **argv) {
  moments *m = sqlite3_aggregate_context(result, sizeof *m);
  if (!m || !takes(result, argv[0])) return;
  long double x = sqlite3_value_double(argv[0]), before = x - m->mean; // Welford's method
  m->mean += before / ++m->count;
  m->squares += before * (x - m->mean);
}

static void stddev_inverse(sqlite3_context *result, int argc, sqlite3_value **argv) {
  moments *m = sqlite3_aggregate_context(result, sizeof *m);
  if (!m || !is_number(argv[0])) return;
  long double x = sqlite3_value_double(argv[0]), before = x - m->mean;
  m->mean = --m->count ? m->mean - before / m->count : 0;
  m->squares = m->count > 1 ? fmaxl(m->squares - before * (x - m->mean), 0) : 0;
}

static void stddev_final(sqlite3_context *result) {
  moments *m = sqlite3_aggregate_context(result, 0);
  if (m && m->count > 1) sqlite3_result_double(result, sqrt(m->squares / (m->count - 1)));
}

typedef struct { double *values, percent; size_t count, room, sorted; } sample;

static void percentile_step(sqlite3_context *result, int argc, sqlite3_value **argv) {
  sample *s = sqlite3_aggregate_context(result, sizeof *s);
  double percent = argc == 1 ? 50 : is_number(argv[1]) ? sqlite3_value_double(argv[1]) : -1;
  if (!s) return;
  if (percent < 0 || percent > 100 || (s->count && percent != s->percent))
    return sqlite3_result_error(result, "the second argument of percentile is one number from 0 to 100", -1);
  if (!takes(result, argv[0])) return;
  if (s->count == s->room) {
    double *more = realloc(s->values, (s->room = 2 * s->room + 64) * sizeof *more);
    if (!more) return sqlite3_result_error_nomem(result);
    s->values = more;
  }
  s->percent = percent, s->values[s->count++] = sqlite3_value_double(argv[0]);
}

static int compare(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

// place_of returns the index of the first sorted value that is not below x.
static size_t place_of(const sample *s, double x) {
  size_t low = 0;
  for (size_t high = s->sorted, middle; middle = (low + high) / 2, low < high;)
    if (s->values[middle] < x) low = middle + 1;
    else high = middle;
  return low;
}

// sort is quick for the few values that a window's next row adds.
static void sort(sample *s) {
  if (s->count - s->sorted > 64) qsort(s->values, s->sorted = s->count, sizeof *s->values, compare);
  for (; s->sorted < s->count; s->sorted++) {
    double x = s->values[s->sorted];
    size_t at = place_of(s, x);
    memmove(s->values + at + 1, s->values + at, (s->sorted - at) * sizeof x);
    s->values[at] = x;
  }
}

static void percentile_inverse(sqlite3_context *result, int argc, sqlite3_value **argv) {
  sample *s = sqlite3_aggregate_context(result, 0);
  if (!s || !is_number(argv[0])) return;
  sort(s);
  size_t at = place_of(s, sqlite3_value_double(argv[0]));
  if (at < s->count) s->sorted = --s->count, memmove(s->values + at, s->values + at + 1, (s->count - at) * sizeof *s->values);
}

static void percentile_value(sqlite3_context *result) {
  sample *s = sqlite3_aggregate_context(result, 0);
  if (!s || !s->count) return;
  sort(s);
  double place = s->percent / 100 * (s->count - 1), low = s->values[(size_t)place], high = s->values[(size_t)ceil(place)];
  sqlite3_result_double(result, low == high ? low : low + (high - low) * (place - floor(place)));
}

static void percentile_final(sqlite3_context *result) {
  sample *s = sqlite3_aggregate_context(result, 0);
  percentile_value(result);
  if (s) free(s->values);
}

typedef void row_function(sqlite3_context *, int, sqlite3_value **);
typedef void end_function(sqlite3_context *);

int lt_add_functions(sqlite3 *db) {
  static const struct { const char *name; int arguments; double (*data)(double); row_function *call; } scalars[] = {
      {"ln", 1, positive_ln, unary}, {"log2", 1, positive_log2, unary}, {"log10", 1, positive_log10, unary},
      {"sqrt", 1, sqrt, unary}, {"exp", 1, exp, unary}, {"pow", 2, NULL, power}, {"power", 2, NULL, power},
      {"floor", 1, floor, rounding}, {"ceil", 1, ceil, rounding}, {"ceiling", 1, ceil, rounding},
  };
  static const struct { const char *name; int arguments; row_function *step, *inverse; end_function *value, *final; } aggregates[] = {
      {"stddev", 1, stddev_step, stddev_inverse, stddev_final, stddev_final},
      {"median", 1, percentile_step, percentile_inverse, percentile_value, percentile_final},
      {"percentile", 2, percentile_step, percentile_inverse, percentile_value, percentile_final},
  };
  int status = SQLITE_OK, flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY;
  for (size_t i = 0; i < sizeof scalars / sizeof *scalars && status == SQLITE_OK; i++)
    status = sqlite3_create_function(db, scalars[i].name, scalars[i].arguments, flags, (void *)scalars[i].data, scalars[i].call, NULL, NULL);
  for (size_t i = 0; i < sizeof aggregates / sizeof *aggregates && status == SQLITE_OK; i++)
    status = sqlite3_create_window_function(db, aggregates[i].name, aggregates[i].arguments, flags, NULL, aggregates[i].step,
                                            aggregates[i].final, aggregates[i].value, aggregates[i].inverse, NULL);
  return status;
}
