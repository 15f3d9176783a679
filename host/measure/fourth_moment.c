/* The fourth moment S4, and the time in which it relaxes after a start at one speed. */
#include "measure/observable.h"

enum { SAMPLES = 256 };

typedef struct {
    srd_outcome outcome;
    double equilibrium; /* of S4 / (3 d N kT^2), a little under 1 in a finite box */
    u64 stride;
    size_t count;
    srd_estimate moment[SAMPLES]; /* its mean over replicas, every `stride` steps */
} relaxation;

static bool is_alone(const srd_point *point) {
    return SRD_MEASURES(point, fourth_moment, 0) && srd_measurement_count(point) == 1;
}

static void describe(srd_point *point) {
    if (!SRD_MEASURES(point, fourth_moment, 0))
        return;
    point->features |= SRD_FOURTH_MOMENT;
    point->traits.starts_at_one_speed = true;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    if (!(p->features & SRD_FOURTH_MOMENT))
        return true;
    if (p->traits.holds_temperature)
        return SRD_REFUSE(r, SRD_KEY_MEASURE,
                          "relaxation cannot be measured with %s: drawing new energies replaces "
                          "it; take it out of measure",
                          p->traits.holder);
    return !p->initial.positions || SRD_REFUSE(r, SRD_KEY_MEASURE,
                                               "relaxation cannot be measured with initial, since "
                                               "it needs its own one-speed start");
}

/* A relaxation happens once, so only replicas can make it more precise. Other measurements wait
 * until it is over. */
static void wish_lengths(const srd_point *point, srd_lengths *lengths) {
    const double time = point->formulas.relaxation_time / point->tau,
                 steps = isfinite(time) ? fmin(time, 1e6) : 0.0;
    const double replicas = 64.0 / (srd_square(point->target_error) * point->particles);
    lengths->replicas = (u64)srd_clamp(ceil(replicas), (double)lengths->replicas, SRD_MAX_REPLICAS);
    lengths->ends_by_itself = is_alone(point);
    if (is_alone(point))
        lengths->steps = (u64)ceil(16.0 * steps) + 64;
    else
        lengths->warmup = (u64)ceil(8.0 * steps);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point;
    srd_bound_channels(constants, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_fourth_moment, 1,
                       srd_square(srd_square(bounds->speed)));
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)point, (void)sampling;
    return (srd_record_slice){.kept = SAMPLES};
}

static void add_step(const srd_own_record *record, u64 step, const srd_own_sums *sums) {
    const srd_point *point = record->layout->point;
    const u64 stride = record->layout->sampling.relaxation_stride;
    if (step % stride == 0 && step / stride < SAMPLES)
        record->kept[step / stride] = srd_channel_value(sums, SRD_IN_FLIGHT, 0) /
                                      (3.0 * ((double)point->dimensions * point->particles));
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    for (u64 step = first; step < first + count; step++, sums.row += sums.stride)
        add_step(record, step, &sums);
}

/* With y the moment's distance from equilibrium, each sample keeps a fraction of the one before:
 * y[j + 1] = kept y[j] + noise. Summing that with weights that fall as y does gives `kept` almost
 * as precisely as least squares, and without its bias, since the weights hold no noise. */
typedef struct {
    const srd_ensemble *ensemble;
    const relaxation *result;
    double decay; /* of the weights, from one sample to the next */
} fit;

static double distance(const fit *f, size_t replica, size_t sample) {
    return f->result->equilibrium -
           srd_record_words(f->ensemble->records[replica], f->ensemble->slice.kept)[sample];
}

static double weighted_sum(const fit *f, size_t replica, size_t first) {
    double sum = 0, weight = 1;
    for (size_t j = 0; j + 1 < f->result->count; j++, weight *= f->decay)
        sum += weight * distance(f, replica, j + first);
    return sum;
}

/* The variance of one replica's weighted sum, found by sliding the same weights along its
 * departures from the fit. Those have their equilibrium size, while the real ones grow from nothing
 * at the start. */
static double variance_along(const fit *f, size_t replica, double kept) {
    const size_t count = f->result->count,
                 margin = (size_t)fmin(1.0 / (1.0 - f->decay), (double)count / 4.0);
    double sum = 0, squares = 0;
    for (size_t j = count; j-- > margin;) {
        sum = f->decay * sum + distance(f, replica, j) -
              distance(f, replica, 0) * pow(kept, (double)j);
        if (j < count - margin)
            squares += srd_square((1.0 - kept * f->decay) * sum);
    }
    return FIT_RELAXATION_NOISE * squares / (double)(count - 2 * margin);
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

static void average_replicas(const fit *f, relaxation *result) {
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

static void fit_relaxation(const srd_ensemble *ensemble, relaxation *result) {
    const srd_point *point = ensemble->layout->point;
    const double freedoms = (double)point->dimensions * (point->particles - 1.0);
    result->equilibrium = freedoms / (freedoms + 2.0);
    result->stride = ensemble->layout->sampling.relaxation_stride;
    result->count = srd_min(SAMPLES, srd_divide_up(ensemble->records[0]->steps, result->stride));
    const double interval = (double)result->stride * point->tau,
                 expected = point->formulas.relaxation_time;
    const fit f = {ensemble, result, exp(-interval / expected)};
    average_replicas(&f, result);

    result->outcome.estimate = (srd_estimate){NAN, NAN};
    srd_verdict *verdict = &result->outcome.verdict;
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
    result->outcome.estimate =
        (srd_estimate){time, time * time / interval * kept.error / kept.value};
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    relaxation *result = srd_allocate(1, sizeof *result, error);
    if (!result)
        return NULL;
    srd_outcome *outcome = &result->outcome;
    fit_relaxation(ensemble, result);
    outcome->theory = point->formulas.relaxation_time;
    srd_judge(ensemble, (srd_evidence){0}, outcome);
    outcome->avoidable_miss = INFINITY;
    outcome->is_final = !is_alone(point) || result->count == SAMPLES;
    return outcome;
}

static void write_entry(const srd_report *report, const srd_outcome *outcome) {
    srd_write_outcome(report->entry, report->measurement->name, outcome);
    const relaxation *r = (const relaxation *)outcome;
    for (size_t j = 0; j < r->count; j++) {
        const double step = (double)(j * r->stride), time = step * report->point->tau;
        const double fitted = r->equilibrium + (r->moment[0].value - r->equilibrium) *
                                                   exp(-time / outcome->estimate.value);
        const double numbers[] = {step, time, r->moment[j].value, r->moment[j].error, fitted};
        srd_write_row(report, NULL, numbers, SRD_COUNT(numbers));
    }
}

static const srd_curve_file curves = {"relaxation.csv", "point,step,time,s4,s4_error,s4_fit\n"};

const srd_module srd_fourth_moment_module = {
    .describe = describe, .check = check, .configure = configure};

const srd_observable srd_fourth_moment_observable = {
    .measurements = {{"relaxation", "Relaxation time",
                      SRD_QUANTITIES({"relaxation", "relaxation time", "tau_R"}),
                      .needs_equilibrium = true, .wish_lengths = wish_lengths, .estimate = estimate,
                      .write = write_entry, .curves = &curves}},
    .record_words = record_words,
    .add_steps = add_steps,
};
