/* A transport coefficient, from a point's records. */
#include "measure/curve.h"

/* How many lags it takes to show the plateau well past the window. */
static size_t rows_to_show(const srd_curve *curve, srd_window window, u64 least) {
    const u64 last = window.has_value
                         ? srd_max(4 * curve->rungs[window.rung].lag, srd_max(least, 20))
                         : UINT64_MAX;
    size_t count = 0;
    while (count < curve->count && curve->rungs[count].lag <= last)
        count++;
    return count;
}

static void fill_rows(const srd_curve *curve, srd_part part, srd_green_kubo_sum *result) {
    for (size_t i = 0; i < result->row_count; i++) {
        const srd_rung *rung = &curve->rungs[i];
        srd_lag_row *row = &result->rows[i];
        if (part == SRD_TOTAL)
            *row = (srd_lag_row){rung->lag,
                                 {NAN, NAN, NAN, NAN},
                                 {NAN, NAN, NAN, NAN},
                                 srd_curve_read(curve, i, SRD_CORRELATION).error,
                                 srd_curve_read(curve, i, SRD_PLAIN_SUM).error,
                                 rung->displacement};
        row->correlation[part] = rung->correlation;
        row->sum[part] = rung->sum;
    }
}

/* D has no bias of order 1 / N, because it is defined by displacements in this very box. The other
 * coefficients have several definitions, which differ by such terms. */
double srd_few_particles_fraction(const srd_point *point, srd_coefficient coefficient) {
    return coefficient == SRD_SELF_DIFFUSION
               ? 0.0
               : FIT_FEW_PARTICLES * srd_fixed_totals_fraction(point, coefficient);
}

/* A slope is often precise enough to show a tail that hardly matters, and is in its error. */
static void foresee_tail(const srd_point *point, const srd_correlation *c, srd_curve *curve) {
    for (srd_rung *rung = curve->rungs + 1; rung < curve->rungs + curve->count; rung++)
        rung->foreseen = srd_theory(point, c->coefficient) *
                         srd_tail_beyond(point, c, SRD_SLOPE, (double)rung->lag);
}

/* Adds the flow's tail beyond each lag, where srd_closes_flow_tail() allows it. The flow carries
 * momentum in flight, so that tail belongs to the kinetic part. */
static void close_flow_tail(const srd_point *point, const srd_correlation *c, srd_curve *curve) {
    for (srd_rung *rung = curve->rungs + 1; rung < curve->rungs + curve->count; rung++)
        rung->sum += srd_theory(point, c->coefficient) *
                     srd_flow_tail_fraction(&c->density_tail, (double)rung->lag);
}

/* Whether the sum rises from its window to twice that by no more than the long waves
 * account for. */
static bool follows_tail(const srd_point *point, srd_coefficient q, const srd_curve *curve,
                         size_t rung) {
    const u64 lag = curve->rungs[rung].lag;
    const size_t later = srd_curve_rung_from(curve, 2 * lag);
    if (later == curve->count)
        return false;
    const srd_estimate change = srd_curve_change(curve, rung, later);
    const double fraction =
        srd_tail_fraction(point, q, (double)lag) - srd_tail_fraction(point, q, 2.0 * (double)lag);
    return change.value >= -3.0 * change.error &&
           change.value <= 3.0 * change.error + 1.2 * fraction * srd_theory(point, q);
}

/* Before the density waves have turned the sum round, their bound is too rough to stand
 * for them. */
static void check_density_tail(const srd_point *point, const srd_correlation *c,
                               srd_green_kubo_sum *result) {
    if (!isnan(result->window))
        srd_verdict_report(&result->outcome.verdict, SRD_LONG_ENOUGH,
                           srd_theory(point, c->coefficient) *
                                   srd_density_tail_fraction(&c->density_tail, result->window) <=
                               FIT_LARGEST_BIAS * fabs(result->part[SRD_TOTAL].value),
                           "the run is too short for the slow decay of density waves at this small "
                           "mean free path; give it more steps");
}

/* Blocks of time cannot see a fluctuation that outlasts them, but replicas can. */
static void check_mixed(const srd_ensemble *ensemble, srd_estimator estimator,
                        srd_outcome *outcome) {
    const srd_point *point = ensemble->layout->point;
    const srd_estimate total = outcome->estimate;
    /* A residual is a small difference between larger terms, and so scatters several times more. */
    const double residual = estimator == SRD_RESIDUAL ? total.value - outcome->theory : INFINITY,
                 sampled = fmin(fabs(total.value), 5.0 * fabs(residual));
    const double unseen = srd_unmixed_fraction(point, (double)ensemble->measured) * sampled;
    if (!isnan(total.error) && ensemble->layout->max_blocks > 1 &&
        2.0 * srd_mixing_steps(point) > (double)srd_blocks_of(ensemble).length)
        srd_verdict_report(&outcome->verdict, SRD_LONG_ENOUGH, unseen <= 0.5 * total.error,
                           "the particles have hardly changed neighbours, so the value depends on "
                           "where they started; use replicas=64");
}

/* A Green-Kubo sum takes the kinetic flux's variance to be the ideal gas's. Where that is larger,
 * the kinetic part is too large by as much. A given window gets nothing added, so there it all goes
 * into the error. */
static void allow_for_variance(const srd_ensemble *ensemble, const srd_correlation *c,
                               srd_green_kubo_sum *result, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    srd_estimate *total = &result->part[SRD_TOTAL];
    if (!point->traits.is_nearly_maxwellian || !c->has_parts || isnan(total->value))
        return;
    srd_curve *curve =
        srd_curve_build(ensemble, c->fill[SRD_PLAIN], c->coefficient, SRD_KINETIC, error);
    if (!curve)
        return;
    const double ideal = c->variance * point->kT * point->tau * (1.0 - 1.0 / point->particles);
    const double kinetic =
        srd_theory_kinetic(point, c->coefficient) / srd_theory(point, c->coefficient);
    const double excess = total->value * kinetic * (1.0 - ideal / curve->rungs[0].correlation);
    srd_curve_free(curve);
    total->value -= point->window ? 0.0 : excess;
    result->part[SRD_KINETIC].value -= point->window ? 0.0 : excess;
    srd_bias_add(&result->outcome.biases, "not_maxwellian",
                 excess / total->value * (point->window ? 1.0 : FIT_NOT_MAXWELLIAN),
                 "rotations that keep angular_momentum are not quite Maxwellian; shear_rate does "
                 "not depend on that");
}

/* With a given window, the sum to that lag in this box is what was asked for. Otherwise the tail is
 * known only roughly, and so widens the error. */
static void judge_sum(const srd_ensemble *ensemble, const srd_correlation *c,
                      srd_estimator estimator, srd_green_kubo_sum *result) {
    const srd_point *point = ensemble->layout->point;
    srd_outcome *outcome = &result->outcome;
    srd_evidence evidence = {0};
    outcome->estimate = result->part[SRD_TOTAL];
    if (!point->window) {
        check_density_tail(point, c, result);
        srd_bias_add(&outcome->biases, "few_particles",
                     (estimator == SRD_PLAIN) * srd_few_particles_fraction(point, c->coefficient),
                     "the box holds few particles; use a larger one");
        srd_bias_add_fading(&outcome->biases, "tail", result->tail / outcome->estimate.value);
    }
    srd_add_start(ensemble, point->initial.uneven, srd_spreading_steps(point), &evidence);
    srd_add_start(ensemble, point->traits.starts_at_one_speed,
                  point->formulas.relaxation_time / point->tau, &evidence);
    srd_judge(ensemble, evidence, outcome);
    check_mixed(ensemble, estimator, outcome);
}

static srd_window choose_window(const srd_ensemble *ensemble, const srd_correlation *c,
                                srd_estimator estimator, srd_curve *curve,
                                srd_green_kubo_sum *result) {
    const srd_point *point = ensemble->layout->point;
    if (estimator == SRD_SLOPE)
        foresee_tail(point, c, curve);
    const srd_window window =
        srd_window_choose(point, c, estimator, curve, &result->outcome.verdict);
    result->window = window.has_value ? (double)curve->rungs[window.rung].lag : NAN;
    result->tail = window.has_value ? window.tail * result->outcome.theory : NAN;
    result->follows_tail = !ensemble->is_review && window.has_value &&
                           follows_tail(point, c->coefficient, curve, window.rung);
    result->row_count = ensemble->is_review ? 0 : rows_to_show(curve, window, result->least_lags);
    return window;
}

bool srd_green_kubo(const srd_ensemble *ensemble, const srd_correlation *c, srd_estimator estimator,
                    srd_green_kubo_sum *result, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    const srd_reading reading = point->window ? SRD_PLAIN_SUM : SRD_CLOSED_SUM;
    const srd_part parts = !ensemble->is_review && c->has_parts ? SRD_PARTS : SRD_TOTAL + 1;
    srd_window window = {0};
    result->outcome = (srd_outcome){.theory = srd_theory(point, c->coefficient)};
    for (srd_part part = 0; part < parts; part++) {
        srd_curve *curve =
            srd_curve_build(ensemble, c->fill[estimator], c->coefficient, part, error);
        if (!curve)
            return false;
        if (estimator == SRD_RESIDUAL && (part == SRD_TOTAL || part == SRD_KINETIC))
            close_flow_tail(point, c, curve);
        if (part == SRD_TOTAL)
            window = choose_window(ensemble, c, estimator, curve, result);
        result->part[part] = window.has_value ? srd_curve_read(curve, window.rung, reading)
                                              : (srd_estimate){NAN, NAN};
        fill_rows(curve, part, result);
        srd_curve_free(curve);
    }
    result->part[SRD_TOTAL].error = hypot(result->part[SRD_TOTAL].error, window.selection_error);
    allow_for_variance(ensemble, c, result, error);
    judge_sum(ensemble, c, estimator, result);
    return srd_ok(error);
}
