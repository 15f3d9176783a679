/* The relaxation time of the fourth moment, after a start at one speed. */
#ifndef SRD_RELAXATION_H
#define SRD_RELAXATION_H
#include "analysis/blocks.h"
#include "analysis/verdict.h"

typedef struct {
    srd_estimate time;
    srd_verdict verdict;
    double equilibrium; /* of S4 / (3 d N kT^2), a little under 1 in a finite box */
    u64 stride;
    size_t count;
    srd_estimate moment[SRD_RELAXATION_SAMPLES]; /* its mean over replicas, every `stride` steps */
} srd_relaxation;

void srd_relaxation_fit(const srd_ensemble *ensemble, srd_relaxation *result);

#endif
