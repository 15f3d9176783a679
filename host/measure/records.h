/* A point's records: laying them out for its observables, and filling them from the
 * device's sums. */
#pragma once
#include "measure/observable.h"

/* By a module's number. It is NULL for a rule or a motion. */
extern const srd_observable *const srd_observables[SRD_MODULES];

#define FOR_OBSERVABLES_OF(point, id)                                                              \
    FOR_MODULES_OF (point, id)                                                                     \
        if (srd_observables[id])

/* Visits the numbers of the measurements that the point makes. */
#define FOR_MEASUREMENTS_OF(point, number)                                                         \
    for (u32(number) = 0; (number) < SRD_MEASUREMENTS; (number)++)                                 \
        if ((point)->measure.has[number])

/* The measurement with this number. If there is none, the result's name is NULL. */
const srd_measurement *srd_measurement_at(u32 number);

/* The number of a measurement, which must exist. */
u32 srd_measurement_named(const char *name);
srd_measurement_set srd_default_measure(const srd_point *point);

srd_record_layout srd_record_layout_of(const srd_point *point, srd_constants constants);

/* A layout with only what is needed to read a step's sums. */
srd_record_layout srd_sums_layout_of(const srd_point *point, srd_constants constants);

/* `block` may be NULL. */
srd_own_record srd_own_record_of(const srd_record_layout *layout, srd_module_id id,
                                 srd_record *record, double *block);

/* Adds so many steps, whose rows follow each other. */
void srd_record_add_steps(const srd_record_layout *layout, srd_record *record, const i64 *rows,
                          u32 steps);

/* Adds the device's spatial bins. With `bins_by_block`, they must not span the end of a block. */
void srd_record_add_bins(const srd_record_layout *layout, srd_record *record, const i64 *bins);

/* A place for the record of each of a point's replicas. They start as NULL. */
typedef struct {
    srd_record_layout layout;
    double *influence; /* for srd_ensemble */
    srd_record *at[];
} srd_records;

srd_records *srd_records_create(const srd_point *point, srd_constants constants,
                                srdcl_error *error);
void srd_records_free(srd_records *records);

/* The records as one observable reads them. All of them must be there, at the same step count. */
srd_ensemble srd_ensemble_of(const srd_records *records, srd_module_id id);
