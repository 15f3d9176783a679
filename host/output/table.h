/* Results and theory as tables for people. */
#ifndef SRD_TABLE_H
#define SRD_TABLE_H
#include "base/json.h"
#include "output/columns.h"

/* From the contents of results.json. */
void srd_results_table(srd_text *text, const cJSON *results);

/* For a document with "scan" and "points": a line with the physics that all points share, and the
 * cells that tell them apart, whose headings a NULL point gives. */
void srd_table_preamble(srd_text *text, const cJSON *document);
void srd_table_scanned(srd_columns *table, const cJSON *document, const cJSON *point);

#endif
