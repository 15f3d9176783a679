/* The rows of `srdcl bench --json`, as tables. */
#ifndef SRD_BENCH_TABLE_H
#define SRD_BENCH_TABLE_H
#include "base/json.h"

char *srd_bench_table(const cJSON *rows, srdcl_error *error);

#endif
