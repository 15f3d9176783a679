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
srd_window srd_window_choose(const srd_record_layout *layout, srd_quantity coefficient,
                             const srd_curve *curve, srd_verdict *verdict);

/* The longest window that the records could ever check. */
double srd_longest_window(const srd_record_layout *layout, srd_quantity coefficient);

#endif
