/* A correlation function and its running Green-Kubo sum, on a ladder of lags: each one up to 63,
 * then every 4th up to 252, every 16th up to 1008, and so on. */
#ifndef SRD_CURVE_H
#define SRD_CURVE_H
#include "analysis/blocks.h"
#include "analysis/correlator.h"

enum { SRD_MOST_RUNGS = 400 };

typedef struct {
    u64 lag;
    double correlation; /* in units of the coefficient per step */
    double sum;
    double closing;      /* times the correlation, this stands in for the lags beyond */
    double displacement; /* of self-diffusion: the mean square displacement after `lag` steps */
} srd_rung;

typedef struct {
    srd_rung rungs[SRD_MOST_RUNGS];
    size_t count;
    srd_blocks blocks;
    double least_pool;                             /* in steps */
    double *correlation_influence, *sum_influence; /* [rung][row] */
    double *scratch;                               /* [row] */
} srd_curve;

/* Holds only the lags that the run has sampled often enough. Free it with srd_curve_free(). */
srd_curve *srd_curve_build(const srd_ensemble *ensemble, srd_quantity coefficient, srd_part part,
                           srdcl_error *error);
void srd_curve_free(srd_curve *curve);

typedef enum { SRD_CORRELATION, SRD_PLAIN_SUM, SRD_CLOSED_SUM } srd_reading;

srd_estimate srd_curve_read(const srd_curve *curve, size_t rung, srd_reading reading);

/* The correlation at lag 1 over that at lag 0. */
srd_estimate srd_curve_first_ratio(const srd_curve *curve);

/* By how much the closed sum changes from one rung to a later one. */
srd_estimate srd_curve_change(const srd_curve *curve, size_t from, size_t to);

#endif
