// The mathematical functions that the driver's SQLite has only behind build tags.
// They behave as SQLite's own do: NULL for an argument or a result that is no number.
#include <math.h>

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

typedef struct { double count, mean, squares; } moments;

static void stddev_step(sqlite3_context *result, int argc, sqlite3_value **argv) {
  moments *m = sqlite3_aggregate_context(result, sizeof *m);
  if (!m || !takes(result, argv[0])) return;
  double x = sqlite3_value_double(argv[0]), before = x - m->mean; // Welford's method
  m->mean += before / ++m->count;
  m->squares += before * (x - m->mean);
}

static void stddev_final(sqlite3_context *result) {
  moments *m = sqlite3_aggregate_context(result, 0);
  if (m && m->count > 1) sqlite3_result_double(result, sqrt(m->squares / (m->count - 1)));
}

typedef struct { double *values, percent; size_t count, room; } sample;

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

static void percentile_final(sqlite3_context *result) {
  sample *s = sqlite3_aggregate_context(result, 0);
  if (!s || !s->count) return;
  qsort(s->values, s->count, sizeof *s->values, compare);
  double place = s->percent / 100 * (s->count - 1), low = s->values[(size_t)place], high = s->values[(size_t)ceil(place)];
  sqlite3_result_double(result, low == high ? low : low + (high - low) * (place - floor(place)));
  free(s->values);
}

int lt_add_functions(sqlite3 *db) {
  static const struct {
    const char *name;
    int arguments;
    double (*data)(double);
    void (*call)(sqlite3_context *, int, sqlite3_value **), (*step)(sqlite3_context *, int, sqlite3_value **), (*final)(sqlite3_context *);
  } functions[] = {
      {"ln", 1, positive_ln, unary}, {"log2", 1, positive_log2, unary}, {"log10", 1, positive_log10, unary},
      {"sqrt", 1, sqrt, unary}, {"exp", 1, exp, unary}, {"pow", 2, NULL, power}, {"power", 2, NULL, power},
      {"floor", 1, floor, rounding}, {"ceil", 1, ceil, rounding}, {"ceiling", 1, ceil, rounding},
      {"stddev", 1, .step = stddev_step, .final = stddev_final},
      {"median", 1, .step = percentile_step, .final = percentile_final},
      {"percentile", 2, .step = percentile_step, .final = percentile_final},
  };
  int status = SQLITE_OK;
  for (size_t i = 0; i < sizeof functions / sizeof *functions && status == SQLITE_OK; i++)
    status = sqlite3_create_function(db, functions[i].name, functions[i].arguments, SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY,
                                     (void *)functions[i].data, functions[i].call, functions[i].step, functions[i].final);
  return status;
}
