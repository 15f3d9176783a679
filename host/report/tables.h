/* Results as tables for people. */
#pragma once
#include "report/columns.h"

/* From the contents of results.json. A scan gets one table, unless `in_detail` asks for all of each
 * measurement. */
void srd_results_table(srd_text *text, const cJSON *results, bool in_detail);

/* Adds a line with the physics that all points share. The document must have "scan" and
 * "points". */
void srd_table_preamble(srd_text *text, const cJSON *document);
