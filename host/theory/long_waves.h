/* What a periodic box and a finite window lack of a coefficient, by mode coupling. */
#ifndef SRD_THEORY_LONG_WAVES_H
#define SRD_THEORY_LONG_WAVES_H
#include "model/point.h"

typedef struct {
    double addition, error; /* in the coefficient's units */
    const char *refusal;    /* why there is none, or NULL */
} srd_long_waves;

/* From `value`, summed up to lag `window` in the point's box, to the value in an infinite one. */
srd_long_waves srd_long_waves_of(const srd_point *point, srd_coefficient coefficient, double value,
                                 double window);

#endif
