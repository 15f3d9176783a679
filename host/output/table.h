/* Results and theory as tables for people. */
#ifndef SRD_TABLE_H
#define SRD_TABLE_H
#include "base/json.h"
#include "output/cells.h"

/* From the contents of results.json. A scan gets one table, unless `in_detail` asks for all of each
 * measurement. */
void srd_results_table(srd_text *text, const cJSON *results, bool in_detail);

/* For a document with "scan" and "points": a line with the physics that all points share. */
void srd_table_preamble(srd_text *text, const cJSON *document);

#endif
