/* A transport coefficient, from a point's records. */
#pragma once
#include "measure/judge.h"
#include "measure/window.h"

typedef struct {
    u64 lag;
    double correlation[SRD_PARTS], sum[SRD_PARTS];
    double correlation_error, sum_error, displacement;
} srd_lag_row;

/* What cannot be estimated is NaN. */
typedef struct {
    srd_outcome outcome;
    srd_estimate part[SRD_PARTS]; /* with their noise alone */
    double window;
    double tail;       /* what may lie beyond the window */
    bool follows_tail; /* past the window it changes only as the long waves make it */
    srd_lag_row rows[SRD_MOST_RUNGS];
    size_t row_count;
    u64 least_lags; /* given: the rows go at least so far */
} srd_green_kubo_sum;

/* The systematic error of a plain sum for the box's fixed momentum and energy, as a fraction. */
double srd_few_particles_fraction(const srd_point *point, srd_coefficient coefficient);

/* A review estimates only the total. */
bool srd_green_kubo(const srd_ensemble *ensemble, const srd_correlation *correlation,
                    srd_estimator estimator, srd_green_kubo_sum *result, srdcl_error *error);
