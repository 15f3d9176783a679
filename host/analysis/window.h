/* Where to cut a Green-Kubo sum. docs/method.md explains the rule. */
#ifndef SRD_WINDOW_H
#define SRD_WINDOW_H
#include "analysis/curve.h"

typedef struct {
    size_t rung;
    bool has_value;     /* the kinetic correlation has died away, so the sum means something */
    bool converged;     /* and the sum has stopped changing */
    const char *reason; /* why not */
} srd_window;

srd_window srd_window_choose(const srd_point *point, srd_quantity coefficient,
                             const srd_curve *curve);

/* Whether no run, however long, could reach a plateau. */
bool srd_window_is_hopeless(const srd_record_layout *layout, srd_quantity coefficient);

#endif
