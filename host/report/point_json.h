/* A finished point as it stands in results.json. Every other report is made from this. */
#pragma once
#include "measure/summary.h"

/* The CSV files with several rows for each point. The first is written even if it has none. */
enum { SRD_MOST_CURVE_FILES = 8 };

/* The file with this number, or NULL. */
const srd_curve_file *srd_curve_file_at(size_t number);

/* Fills the object, and adds the point's rows to a text for each curve file. */
void srd_point_json(srd_json object, size_t index, const srd_summary *summary, srd_text *rows);

/* What is worked out from the transport coefficients, of which `of` has those that are known. */
extern const srd_quantity srd_derived_quantities[];

typedef srd_json srd_outcome_writer(srd_json parent, const char *name, const srd_outcome *outcome);
void srd_write_derived(srd_json object, const srd_point *point, const srd_outcome *const *of,
                       srd_outcome_writer *write);
