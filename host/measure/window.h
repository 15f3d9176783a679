/* Where to cut a Green-Kubo sum, or take the slope of a displacement. docs/derivations.md explains
 * the rule. */
#pragma once
#include "measure/curve.h"
#include "measure/judge.h"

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

/* ---- Green-Kubo sums ---- */

#define SRD_FEWEST_MEMORIES 3.0 /* so that the closing term is at most 5 % */

/* The fraction of theory that the waves and the particles' meetings are expected to add beyond a
 * lag, at most. */
double srd_tail_beyond(const srd_point *point, const srd_correlation *correlation,
                       srd_estimator estimator, double lag);

/* Chooses the window, and reports to the verdict whether the sum has stopped changing there. */
srd_window srd_window_choose(const srd_point *point, const srd_correlation *correlation,
                             srd_estimator estimator, const srd_curve *curve, srd_verdict *verdict);
