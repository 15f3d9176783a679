/* What the rest of the host asks of the observables, and what they ask of each other. */
#pragma once
#include "measure/correlator.h"
#include "measure/observable.h"

/* ---- records.c ---- */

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

/* ---- summary.c ---- */

enum { SRD_LONGEST_WARMUP = 1000000000 }; /* that is given by default */

/* The lengths of a point that sets none of them. The steps suit the replicas that the point has. */
srd_lengths srd_default_lengths(const srd_point *point);

/* More replicas than the point has, if it is no plain fluid and their warm-ups would add little.
 * A point that `step_limit` would cut short gets no more, as they would only add to its cost. */
u64 srd_replicas_for_long_run(const srd_point *point, double step_limit);

/* The steps that each replica is expected to make, warm-up included, and the updates of
 * them all. */
double srd_expected_steps(const srd_point *point);
double srd_expected_updates(const srd_point *point);

/* The first review at or after so many steps. Both count the warm-up. */
u64 srd_review_from(const srd_point *point, u64 steps);

typedef struct {
    const srd_point *point;
    u64 measured, state_hash;
    double energy_drift;   /* relative, in the worst replica */
    double momentum_drift; /* of the mean velocity over sqrt(kT), in the worst replica */
    bool on_target;
    srd_outcome *outcomes[SRD_MEASUREMENTS]; /* NULL for what is not measured */
    srd_self_check check;
} srd_summary;

srd_summary *srd_summarise(const srd_records *records, srdcl_error *error);
void srd_summary_free(srd_summary *summary);

/* Whether the point is done. `steps_needed`, if not NULL, gets a guess of where it will be. */
bool srd_review(const srd_records *records, double *steps_needed, srdcl_error *error);

/* The `state_hash` of replicas whose totals are given in turn, starting from 0. */
u64 srd_state_hash_add(u64 hash, const srd_particle_totals *totals);

/* ---- fluxes.c ---- */

/* I2 and I5 of some steps, in the config's units. A 2D fluid fills two components of each. */
void srd_fluxes_of(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                   srd_flux_sample *fluxes);

/* ---- shear_stress.c ---- */

/* The kinetic and collisional part of the stress that the shear drives, over kT, and with the sign
 * of I2. */
void srd_shear_stress_of(const srd_record_layout *layout, const srd_own_sums *sums, double *parts);

/* ---- permeability.c ---- */

/* What sets the permeability of a measured flow apart from that of creeping flow past no-slip
 * solids. Its `area` is the permeability over the porosity. */
srd_biases srd_permeability_biases(const srd_point *point, double area, double reynolds_number);

/* Whether it has solids, no solutes, and no drive but a constant force. */
static inline bool srd_suits_permeability(const srd_point *point) {
    return srd_has_solids(point) && !srd_is_suspension(point) &&
           point->traits.force_kind != SRD_FORCE_SINE && point->traits.wall_velocity == 0.0;
}

static inline bool srd_measures_permeability(const srd_point *point) {
    return srd_has_solids(point) && SRD_MEASURES(point, permeability, 0);
}

/* The fraction of target_error that is allowed for the viscosity's error. */
#define SRD_SOLVENT_FRACTION 0.4

/* The relative error to which the point needs its `solvent`, or 0 if it needs none. */
double srd_solvent_target(const srd_point *point);

/* ---- profile.c ---- */

/* Whether the flow has a known profile across the box that can be fitted. Shear imposes its own. A
 * suspension has one only if the fluid is driven, and its objects are not. */
static inline bool srd_has_known_profile(const srd_point *point) {
    const bool is_stirred = point->traits.force != 0.0 || point->traits.wall_velocity != 0.0;
    return !srd_is_plain_fluid(point) && !(point->features & (SRD_SHEAR | SRD_SOLIDS)) &&
           (!srd_is_suspension(point) ||
            (is_stirred && srd_net_force(point->mixture).at[0] == 0.0));
}

/* The mean state of a bin, in the user's units and axes. */
typedef struct {
    double count, velocity[3], kT;
} srd_bin_mean;

srd_bin_mean srd_bin_mean_of(const srd_point *point, srd_units units, u32 layer,
                             const double *sums);

/* In the order of the columns of profile.csv. */
typedef struct {
    double density, kT, velocity[3];
    double velocity_error, fitted; /* along x */
} srd_layer;

typedef struct {
    srd_outcome outcome; /* of the viscosity */
    srd_layer *layers;   /* one for each cell of the last axis */
    srd_estimate kT, viscosity, slip_length;
    const char *viscosity_reason, *slip_reason; /* why there is none */
    bool can_fit;
    u32 skipped;                  /* layers at each plate that the fit leaves out */
    double peak_flow, flow_error; /* of the fit; the error is relative */
    double through_flow;          /* along the last axis */
} srd_profile;

/* It fills `layers`, and leaves the outcome and the systematic errors to srd_profile_judge(). */
bool srd_profile_fit(const srd_ensemble *ensemble, srd_layer *layers, srd_profile *result,
                     srdcl_error *error);
void srd_profile_judge(const srd_ensemble *ensemble, srd_profile *profile);

/* The fraction by which the viscosity of a sine flow lies below the bulk fluid's. */
double srd_short_wave_fraction(const srd_point *point);

extern const srd_curve_file srd_profile_file;

/* Writes the rows of that file. `densities` has those of so many groups, for each layer. */
void srd_write_layers(const srd_report *report, const srd_layer *layers, u32 groups,
                      const srd_estimate *densities);
