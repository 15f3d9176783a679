/* The CSV files. Each has one header line, and an empty field where there is no value. */
#ifndef SRD_CSV_H
#define SRD_CSV_H
#include "analysis/summary.h"
#include "base/json.h"

/* The files with several rows for each point. */
typedef enum {
    SRD_CSV_CORRELATIONS,
    SRD_CSV_RELAXATION,
    SRD_CSV_PROFILE,
    SRD_CSV_FILES
} srd_csv_file;

const char *srd_csv_name(srd_csv_file file);
const char *srd_csv_header(srd_csv_file file);
void srd_csv_rows(srd_text *text, srd_csv_file file, size_t index, const srd_summary *summary);

/* results.csv, with a row for each entry of results.json's "points". */
void srd_csv_results(srd_text *text, const cJSON *points);

#endif
