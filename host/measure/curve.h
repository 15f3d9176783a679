/* A correlation function and its running Green-Kubo sum, on a ladder of lags: each one up to 63,
 * then every 4th up to 252, every 16th up to 1008, and so on. */
#pragma once
#include "measure/record.h"
#include "model/mode_coupling.h"

enum { SRD_LAGS = 64, SRD_LEVEL_RATIO = 4, SRD_MOST_RUNGS = 400 };

typedef enum { SRD_TOTAL, SRD_KINETIC, SRD_COLLISIONAL, SRD_MIXED, SRD_PARTS } srd_part;

typedef struct {
    u64 lag;
    double correlation; /* in units of the coefficient per step */
    double sum;
    double closing;      /* times the correlation, this stands in for the lags beyond */
    double displacement; /* of self-diffusion: the mean square displacement after `lag` steps */
    double foreseen;     /* by this much the sum may still change, as its error allows for that */
} srd_rung;

typedef struct {
    srd_rung rungs[SRD_MOST_RUNGS];
    size_t count;
    srd_blocks blocks;
    double least_pool;                             /* in steps */
    double *correlation_influence, *sum_influence; /* [rung][row] */
    double *scratch;                               /* [row] */

    /* The next fields are used only while the curve is being filled. */
    double kept; /* what a collision keeps of the kinetic correlation */
    double correlation, sum;
    double *totals, *counts, *running_influence; /* [row] */
    double *offsets; /* [row]: what a flux's mean adds to each product of two steps */
} srd_curve;

/* Adds only the lags that the run has sampled often enough. */
typedef void srd_curve_filler(srd_curve *, const srd_ensemble *, srd_coefficient, srd_part);

typedef enum {
    SRD_PLAIN,    /* the sum of the flux's correlation */
    SRD_RESIDUAL, /* theory, and the sum of what it leaves out */
    SRD_SLOPE,    /* of the mean-square displacement */
    SRD_ESTIMATORS
} srd_estimator;

/* What an observable must say of a correlation for its Green-Kubo sum to be taken and checked. */
typedef struct srd_correlation srd_correlation;
struct srd_correlation {
    srd_coefficient coefficient;
    bool has_parts;
    srd_estimator estimator;                /* that gives the value; the plain sum checks another */
    srd_curve_filler *fill[SRD_ESTIMATORS]; /* for those two */
    double longest_window;                  /* that the records could ever check */
    srd_density_tail density_tail;          /* srd_coefficient_estimate() fills this in */
    double own_fraction,
        own_rate; /* of a further decay, fraction x exp(-rate x lag), that only it has */

    /* The next fields are for the self-check. Variances are divided by kT tau, and noises are
     * relative. */
    const char *flux, *variance_name, *loss_name; /* the last is NULL if the loss is not known */
    double variance, variance_noise, loss_noise;
    double samples;     /* steps x replicas x independent components */
    double finite_size; /* the terms of order 1 / N are at most this over N */
};

/* Free it with srd_curve_free(). */
srd_curve *srd_curve_build(const srd_ensemble *ensemble, srd_curve_filler *fill,
                           srd_coefficient coefficient, srd_part part, srdcl_error *error);
void srd_curve_free(srd_curve *curve);

/* For `fill`. It puts one lag's sums and their numbers of terms into `totals` and `counts`, adds
 * that lag to the running sum with a weight, and makes a rung of it if it is on the ladder. */
void srd_curve_add_lag(srd_curve *curve, double scale, double weight);
srd_rung *srd_curve_add_rung(srd_curve *curve, u64 lag, double width);
void srd_curve_restart(srd_curve *curve);

typedef enum { SRD_CORRELATION, SRD_PLAIN_SUM, SRD_CLOSED_SUM } srd_reading;

srd_estimate srd_curve_read(const srd_curve *curve, size_t rung, srd_reading reading);

/* The correlation at lag 1 over that at lag 0. */
srd_estimate srd_curve_first_ratio(const srd_curve *curve);

/* By how much the closed sum changes from one rung to a later one. */
srd_estimate srd_curve_change(const srd_curve *curve, size_t from, size_t to);

/* The first rung at or past a lag, or `count`. */
size_t srd_curve_rung_from(const srd_curve *curve, u64 lag);

/* Whether the sum is the same at twice the rung's lag, and at every longer lag of the curve. */
bool srd_curve_is_flat(const srd_curve *curve, size_t rung);

/* The least window that the data allow; UINT64_MAX if they show no plateau. */
u64 srd_curve_plateau_lag(const srd_curve *curve);
