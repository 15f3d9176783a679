/* Where to cut a Green-Kubo sum. docs/method.md explains the rule. */
#ifndef SRD_WINDOW_H
#define SRD_WINDOW_H
#include "analysis/curve.h"
#include "analysis/verdict.h"

typedef struct {
    size_t rung;
    bool has_value; /* the kinetic correlation has died away, so the sum means something */
} srd_window;

/* Reports to the verdict whether the sum has stopped changing there. */
srd_window srd_window_choose(const srd_point *point, const srd_correlation *correlation,
                             const srd_curve *curve, srd_verdict *verdict);

#endif
