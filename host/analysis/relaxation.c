/* With y the moment's distance from equilibrium, each sample keeps a share of the one before:
 * y[j + 1] = kept y[j] + noise. Summing that with weights that fall as y does gives `kept` almost
 * as precisely as least squares, and without its bias, since the weights hold no noise. */
#include "analysis/relaxation.h"

#include "theory/theory.h"

typedef struct {
    const srd_ensemble *ensemble;
    const srd_relaxation *result;
    double decay; /* of the weights, from one sample to the next */
} fit;

static double distance(const fit *f, size_t replica, size_t sample) {
    return f->result->equilibrium -
           srd_record_part(f->ensemble->records[replica], f->ensemble->layout->relaxation)[sample];
}

static double weighted_sum(const fit *f, size_t replica, size_t first) {
    double sum = 0, weight = 1;
    for (size_t j = 0; j + 1 < f->result->count; j++, weight *= f->decay)
        sum += weight * distance(f, replica, j + first);
    return sum;
}

/* The variance of one replica's weighted sum, found by sliding the same weights along its
 * departures from the fit. Those have their equilibrium size, while the real ones grow from nothing
 * at the start; `start_share` allows for that, and was set so that the error matches the scatter
 * over seeds. */
static double variance_along(const fit *f, size_t replica, double kept) {
    const double start_share = 0.3;
    const size_t count = f->result->count,
                 margin = (size_t)fmin(1.0 / (1.0 - f->decay), (double)count / 4.0);
    double sum = 0, squares = 0;
    for (size_t j = count; j-- > margin;) {
        sum = f->decay * sum + distance(f, replica, j) -
              distance(f, replica, 0) * pow(kept, (double)j);
        if (j < count - margin)
            squares += srd_square((1.0 - kept * f->decay) * sum);
    }
    return start_share * squares / (double)(count - 2 * margin);
}

static srd_estimate estimate_kept(const fit *f) {
    const size_t replicas = f->ensemble->layout->point->replicas;
    double before = 0, after = 0, variance = 0;
    for (size_t r = 0; r < replicas; r++) {
        before += weighted_sum(f, r, 0);
        after += weighted_sum(f, r, 1);
    }
    const double kept = after / before, n = (double)replicas;
    for (size_t r = 0; r < replicas; r++)
        variance +=
            replicas < SRD_FEWEST_BLOCKS
                ? variance_along(f, r, kept)
                : srd_square(weighted_sum(f, r, 1) - kept * weighted_sum(f, r, 0)) * n / (n - 1.0);
    return (srd_estimate){kept, sqrt(variance) / fabs(before)};
}

static void average_replicas(const fit *f, srd_relaxation *result) {
    const size_t replicas = f->ensemble->layout->point->replicas;
    const double n = (double)replicas;
    for (size_t j = 0; j < result->count; j++) {
        double mean = 0, squares = 0;
        for (size_t r = 0; r < replicas; r++)
            mean += distance(f, r, j) / n;
        for (size_t r = 0; r < replicas; r++)
            squares += srd_square(distance(f, r, j) - mean);
        result->moment[j] = (srd_estimate){result->equilibrium - mean,
                                           replicas > 1 ? sqrt(squares / (n * (n - 1.0))) : NAN};
    }
}

void srd_relaxation_fit(const srd_ensemble *ensemble, srd_relaxation *result) {
    const srd_point *point = ensemble->layout->point;
    const double freedoms = (double)point->dimensions * (point->particles - 1.0);
    result->equilibrium = freedoms / (freedoms + 2.0);
    result->stride = ensemble->layout->sampling.relaxation_stride;
    result->count =
        srd_min(SRD_RELAXATION_SAMPLES, srd_divide_up(ensemble->records[0]->steps, result->stride));
    const double interval = (double)result->stride * point->tau,
                 expected = srd_theory_relaxation(point);
    const fit f = {ensemble, result, exp(-interval / expected)};
    average_replicas(&f, result);

    result->time = (srd_estimate){NAN, NAN};
    srd_verdict *verdict = &result->verdict;
    *verdict = (srd_verdict){0};
    srd_verdict_report(verdict, SRD_DECAYS, isfinite(expected),
                       "at this angle the velocities never relax");
    if (!srd_verdict_report(verdict, SRD_LONG_ENOUGH,
                            result->count >= 8 &&
                                (double)result->count * interval >= 2.0 * expected,
                            "the run is too short to see the relaxation; give it more steps"))
        return;
    const srd_estimate kept = estimate_kept(&f);
    if (!srd_verdict_report(verdict, SRD_ABOVE_NOISE,
                            kept.value - 2.0 * kept.error > 0.0 &&
                                kept.value + 2.0 * kept.error < 1.0,
                            "the relaxation is lost in noise; use a larger box or more replicas"))
        return;
    const double time = -interval / log(kept.value);
    result->time = (srd_estimate){time, time * time / interval * kept.error / kept.value};
}
