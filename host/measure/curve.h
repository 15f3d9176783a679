/* Green-Kubo sums: a correlation on a ladder of lags, the window at which its sum is cut, and its
 * checks. */
#pragma once
#include "measure/judge.h"
#include "model/mode_coupling.h"

/* ---- curve.c ---- */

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

/* ---- window.c ---- */

typedef struct {
    size_t rung;
    bool has_value; /* the main decay is over, so the value means something */
    double tail;    /* the fraction of theory that is thought to lie beyond */
    /* Noise that the choice of this window may have let in. It adds to the error in squares. */
    double selection_error;
} srd_window;

/* What one rung of a ladder of lags is worth as a window. */
typedef struct {
    bool is_usable; /* it is past the main decay, and the run is long enough to check it */
    bool is_flat;   /* the later rungs bear it out */
    bool is_spent;  /* what theory expects beyond it is small against its noise */
} srd_rung_state;

typedef srd_rung_state srd_rung_test(const void *ladder, size_t rung);

/* The first usable rung that is flat and spent, or else the last flat one, or else the last. It
 * reports whether there is one, and whether that is flat. */
srd_window srd_window_on(const void *ladder, size_t rungs, srd_rung_test *test,
                         srd_verdict *verdict);

#define SRD_FEWEST_MEMORIES 3.0 /* so that the closing term is at most 5 % */

/* The fraction of theory that the waves and the particles' meetings are expected to add beyond a
 * lag, at most. */
double srd_tail_beyond(const srd_point *point, const srd_correlation *correlation,
                       srd_estimator estimator, double lag);

/* Chooses the window, and reports to the verdict whether the sum has stopped changing there. */
srd_window srd_window_choose(const srd_point *point, const srd_correlation *correlation,
                             srd_estimator estimator, const srd_curve *curve, srd_verdict *verdict);

/* ---- green_kubo.c ---- */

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

/* ---- self_check.c ---- */

typedef struct {
    const char *name;
    double measured, expected, tolerance;
} srd_comparison;

typedef struct {
    srd_comparison comparisons[2 + 2 * SRD_MEASUREMENTS];
    size_t count;
    double energy_drift; /* relative, over all replicas; 0 with a thermostat */
} srd_self_check;

/* Reports on the temperature and the mean momentum, from each replica's last totals. The energy may
 * drift by a part of `relative_error`. */
void srd_check_conserved(const srd_ensemble *ensemble, double relative_error, srd_self_check *check,
                         srd_verdict *verdict);

/* Reports on the equal-time variance of a kinetic flux, and its loss in a collision. */
bool srd_check_flux(const srd_ensemble *ensemble, const srd_correlation *correlation,
                    srd_self_check *check, srd_verdict *verdict, srdcl_error *error);

/* Reports to the residual sum's verdict whether the plain sum of the same run bears it out. */
void srd_check_estimators(const srd_ensemble *ensemble, const srd_correlation *correlation,
                          const srd_green_kubo_sum *plain, srd_green_kubo_sum *residual);
