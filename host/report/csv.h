/* results.csv. It has one header line, and an empty field where there is no value. */
#pragma once
#include "base/json.h"

/* A row for each of the "points" of results.json, and a column for each of their single values. */
void srd_csv_results(srd_text *text, const cJSON *results, srdcl_error *error);
