/* Means of the sums over a suspension's objects, with their errors. */
#ifndef SRD_OBSERVABLES_OBJECT_SUMS_H
#define SRD_OBSERVABLES_OBJECT_SUMS_H
#include "module/module.h"
#include "theory/objects.h"

/* One group's part of a run. */
typedef struct {
    srd_ensemble ensemble;
    const srd_point *point;
    const srd_group *group;
    size_t first;      /* of its sums in a block */
    double *influence; /* room for one of each row */
    srd_object_guess guess;
    srd_object_times times;
} srd_group_run;

/* It takes any observable's ensemble, and starts from the guesses of theory. */
srd_group_run srd_group_run_of(const srd_ensemble *ensemble, const srd_group *group,
                               double *influence);

/* The mean for each sample of a weighted sum of so many sums, from `first` on. The sum `samples`
 * counts the samples, which stay alike for `memory` steps. It is NaN if there are none. */
srd_estimate srd_group_mean(const srd_group_run *run, u32 first, const double *weights, u32 count,
                            u32 samples, double memory);

/* The movers in a cell of one layer. */
srd_estimate srd_layer_density(const srd_group_run *run, u32 layer);

static inline double srd_followed_objects(const srd_group *group) {
    return (double)srd_min(group->count, SRD_MOST_FOLLOWED);
}

/* The measured steps of all replicas. */
static inline double srd_total_steps(const srd_ensemble *ensemble) {
    return (double)ensemble->measured * (double)ensemble->layout->point->replicas;
}

/* The box's momentum is fixed, so an object's velocity has only this fraction of its variance. */
double srd_free_fraction(const srd_point *point, double mass);

/* The steps in which the slowest of all objects forgets its state. It is 0 without solutes. */
double srd_suspension_steps(const srd_point *point);

/* Whether anything drives the fluid itself, or any object. */
bool srd_is_stirred(const srd_point *point);
bool srd_has_driven_objects(const srd_point *point);

static inline bool srd_is_at_rest(const srd_point *point) {
    return !srd_is_stirred(point) && !srd_has_driven_objects(point);
}

#endif
