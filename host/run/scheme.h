/* A point's scheme, as its entry in run.json holds it. */
#pragma once
#include "base/json.h"
#include "model/point.h"

/* The scheme that the point runs by, whether that is fixed or follows from its formulas. */
srd_scheme srd_scheme_of(const srd_point *point);

void srd_scheme_write(srd_json entry, const srd_point *point);

/* Fixes the point's scheme. It fails if the entry is damaged. */
bool srd_scheme_read(const cJSON *entry, srd_point *point);
