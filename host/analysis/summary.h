/* Everything that a point's records say, and whether it is yet enough. */
#ifndef SRD_SUMMARY_H
#define SRD_SUMMARY_H
#include "analysis/green_kubo.h"
#include "analysis/profile.h"
#include "analysis/relaxation.h"
#include "analysis/self_check.h"

typedef struct {
    const srd_point *point;
    u64 measured, state_hash;
    double energy_drift;   /* relative, in the worst replica */
    double momentum_drift; /* of the mean velocity over sqrt(kT), in the worst replica */
    bool on_target;
    srd_coefficient coefficients[SRD_COEFFICIENTS];
    srd_relaxation relaxation;
    srd_profile profile;
    srd_self_check check;
} srd_summary;

srd_summary *srd_summarise(const srd_ensemble *ensemble, srdcl_error *error);
void srd_summary_free(srd_summary *summary);

/* The next step count, past `measured`, at which the point looks at its errors, or else ends. With
 * a target these are 16 to an octave, and the same on every device. */
u64 srd_next_review(const srd_point *point, u64 measured);

/* Whether the point is done. `steps_needed`, if not NULL, gets a guess of where it will be. */
bool srd_review(const srd_ensemble *ensemble, double *steps_needed, srdcl_error *error);

/* The `state_hash` of replicas whose censuses are given in turn, starting from 0. */
u64 srd_state_hash_add(u64 hash, const srd_census *census);

#endif
