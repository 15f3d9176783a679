/* Warnings about a point that can be given before it runs. */
#ifndef SRD_ADVICE_H
#define SRD_ADVICE_H
#include "config/plan.h"

/* Adds the point's warnings to a list. */
void srd_advice_write(srd_json list, const srd_point *point);

int srd_advice_count(const srd_point *point);

/* Passes each kind of warning on once, for the first point that earns it. */
void srd_advice_tell(const srd_plan *plan, const srdcl_options *options);

#endif
