/* A scan in one table: a row for each point, with the values that one would quote. */
#ifndef SRD_OUTPUT_SCAN_TABLE_H
#define SRD_OUTPUT_SCAN_TABLE_H
#include "base/json.h"

void srd_scan_table(srd_text *text, const cJSON *results);

#endif
