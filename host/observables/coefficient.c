#include "observables/coefficient.h"

#include "module/reporting.h"
#include "theory/long_waves.h"
#include "theory/theory.h"

#include <stdlib.h>

typedef struct {
    srd_outcome outcome;
    srd_green_kubo_sum sums[2]; /* for each srd_estimator */
    srd_estimator estimator;
    bool has_parts;
} result;

const srd_curve_file srd_correlations_file = {
    "correlations.csv",
    "point,quantity,lag,time,correlation,correlation_error,correlation_kinetic,"
    "correlation_collisional,correlation_mixed,running_sum,running_sum_error,"
    "running_sum_kinetic,running_sum_collisional,running_sum_mixed,mean_square_displacement,"
    "residual_sum,residual_sum_error\n"};

double srd_likely_window(const srd_point *point, srd_coefficient coefficient) {
    const double memory = srd_memory_steps(point, coefficient);
    return srd_has_short_path(point) ? 12.0 + 8.0 * memory : 4.0 + 4.0 * memory;
}

double srd_coefficient_steps(const srd_point *point, srd_coefficient coefficient, double variance,
                             double steps_per_lag) {
    double past_tail = 8;
    while (past_tail < 2048 && srd_tail_share(point, coefficient, past_tail) > point->target_error)
        past_tail *= 2;
    return fmax(fmax(variance / srd_square(point->target_error), steps_per_lag * past_tail),
                400.0 * srd_memory_steps(point, coefficient));
}

double srd_residual_steps(const srd_point *point, srd_coefficient coefficient, double noise) {
    const double target = point->target_error;
    double window = 2;
    while (window < 2048 && srd_residual_tail_share(point, coefficient, window) > target / 5.0)
        window *= 1.25;
    const double reach =
        fmax(2.0 * window, SRD_FEWEST_MEMORIES * srd_memory_steps(point, coefficient));
    return fmax(srd_square(noise / target) * window,
                reach * fmax(25.0, 2.0 * (double)point->replicas));
}

void srd_describe_flux(const srd_ensemble *ensemble, double components, double rare,
                       srd_correlation *c) {
    const srd_point *point = ensemble->layout->point;
    const double loss = point->formulas.loss[c->coefficient],
                 memory = srd_slow_memory_steps(point, c->coefficient);
    c->has_parts = true;
    c->longest_window =
        0.5 * SRD_LAGS * pow(SRD_LEVEL_RATIO, ensemble->layout->sampling.lag_levels - 1);
    c->samples = (double)ensemble->measured * (double)point->replicas * components;
    c->variance_noise = sqrt((2.0 + rare) / tanh(1.0 / memory) / c->samples);
    c->loss_noise = sqrt((loss * (2.0 - loss) + loss * rare) / c->samples);
}

static bool take_sums(const srd_ensemble *ensemble, const srd_correlation *correlation,
                      bool in_full, result *r, srdcl_error *error) {
    srd_green_kubo_sum *plain = &r->sums[SRD_PLAIN], *residual = &r->sums[SRD_RESIDUAL];
    r->estimator = correlation->fill_residual ? SRD_RESIDUAL : SRD_PLAIN;
    if (!srd_green_kubo(ensemble, correlation, r->estimator, in_full, &r->sums[r->estimator],
                        error))
        return false;
    if (r->estimator == SRD_PLAIN || !in_full)
        return true;
    plain->least_lags = residual->row_count ? residual->rows[residual->row_count - 1].lag : 0;
    if (!srd_green_kubo(ensemble, correlation, SRD_PLAIN, true, plain, error))
        return false;
    srd_check_estimators(ensemble, correlation, plain, residual);
    return true;
}

/* The tail is now added, and so leaves the error. A plain sum also has terms of order 1 / N. */
static void extend_to_infinite_box(const srd_point *point, const srd_correlation *correlation,
                                   result *r) {
    const srd_green_kubo_sum *sum = &r->sums[r->estimator];
    const double value = sum->part[SRD_TOTAL].value;
    const srd_long_waves waves =
        srd_long_waves_of(point, correlation->coefficient, value, sum->window);
    const double fixed_totals =
        r->estimator == SRD_PLAIN ? value * srd_fixed_totals_share(point, correlation->coefficient)
                                  : 0.0;
    r->outcome.has_infinite_box = true;
    r->outcome.drifts =
        (srd_verdict_unmet(&sum->verdict) & SRD_NEEDS(SRD_PLATEAU)) && !sum->follows_tail;
    r->outcome.no_infinite_box = isnan(value) && point->dimensions == 3 ? NULL : waves.refusal;
    r->outcome.infinite_box =
        (srd_estimate){value + waves.addition, hypot(hypot(sum->statistical_error, sum->doubt),
                                                     hypot(waves.doubt, fixed_totals))};
}

/* Above 1 while a bound, and not the noise, makes up much of an error that matters. A residual sum
 * can reach a target in a run too short for its window. */
static double tail_excess(const srd_green_kubo_sum *sum, double target, double least) {
    return sum->tail / fmax(fmax(0.35 * sum->statistical_error, 0.1 * target), least);
}

srd_outcome *srd_coefficient_estimate(const srd_ensemble *ensemble,
                                      const srd_correlation *correlation, bool in_full,
                                      srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    const srd_coefficient q = correlation->coefficient;
    result *r = srd_allocate(1, sizeof *r, error);
    if (!r || !take_sums(ensemble, correlation, in_full, r, error)) {
        free(r);
        return NULL;
    }
    const srd_green_kubo_sum *sum = &r->sums[r->estimator];
    const srd_estimate total = sum->part[SRD_TOTAL];
    const double theory = srd_theory(point, q), target = point->target_error * fabs(total.value);
    /* No run can make the error smaller than the tail past the longest window. */
    const double reach = 0.9 * correlation->longest_window;
    const double last_tail = r->estimator == SRD_PLAIN ? srd_tail_share(point, q, reach)
                                                       : srd_residual_tail_share(point, q, reach);
    const double least = 1.5 * fmax(point->window ? 0.0 : theory * last_tail, sum->doubt);
    r->outcome = (srd_outcome){total, theory, sum->verdict, total.error / target,
                               total.error / fmax(target, least)};
    if (r->estimator == SRD_RESIDUAL && !point->window && target > least)
        r->outcome.avoidable_miss =
            fmax(r->outcome.avoidable_miss, tail_excess(sum, target, least));
    r->has_parts = correlation->has_parts;
    if (in_full)
        extend_to_infinite_box(point, correlation, r);
    return &r->outcome;
}

static void warn_of_box(srd_json list, const srd_measurement *self, const srd_point *point,
                        const result *r) {
    const srd_green_kubo_sum *c = &r->sums[r->estimator];
    const srd_coefficient q = self->coefficient;
    const char *name = self->name;
    const double value = fabs(c->part[SRD_TOTAL].value);
    if (isnan(value) || srd_verdict_is_hopeless(&r->outcome.verdict))
        return;
    const double notable = fmax(0.5 * c->statistical_error / value, 0.003);
    const bool is_corrected =
        !r->outcome.no_infinite_box && srd_verdict_converged(&r->outcome.verdict);
    const double box = fmax(srd_box_share(point, q, r->estimator == SRD_PLAIN),
                            is_corrected ? fabs(r->outcome.infinite_box.value / value - 1.0) : 0.0);
    if (box > notable && point->dimensions == 2)
        srd_write_warning(
            list,
            "%s: a long-time tail makes it depend on the window and the box size; in 2D it grows "
            "without limit, by an estimated %.1f %% each time the box doubles",
            name, 100.0 * box);
    else if (box > notable)
        srd_write_warning(list, "%s: %s; an infinite box would differ by an estimated %.1f %%%s",
                          name,
                          q == SRD_SELF_DIFFUSION
                              ? "a long-time tail makes it depend on the window and the box size"
                              : "the box size matters",
                          100.0 * box, is_corrected ? " (see infinite_box)" : "");
    if (c->doubt > notable * value)
        srd_write_warning(list,
                          "%s: rotations that keep angular_momentum are not quite Maxwellian, "
                          "which adds %.1f %% to the error; shear_rate does not depend on that",
                          name, 100.0 * c->doubt / value);
    if (c->tail > notable * value && !point->window)
        srd_write_warning(
            list,
            "%s: the error includes an estimated %.1f %% for the long-time tail beyond the window; "
            "a longer run narrows it",
            name, 100.0 * c->tail / value);
}

/* NULL if the sum has no row at that lag. */
static const srd_lag_row *row_at(const srd_green_kubo_sum *sum, double lag) {
    for (const srd_lag_row *row = sum->rows; row < sum->rows + sum->row_count; row++)
        if ((double)row->lag == lag)
            return row;
    return NULL;
}

void srd_coefficient_write(const srd_measurement *self, const srd_point *point,
                           const srd_outcome *outcome, srd_json entry, srd_json warnings) {
    static const char *const part_names[] = {NULL, "kinetic", "collisional", "mixed"};
    const result *r = (const result *)outcome;
    const srd_green_kubo_sum *sum = &r->sums[r->estimator], *plain = &r->sums[SRD_PLAIN];
    const srd_lag_row *at_window = row_at(plain, sum->window);
    const srd_json object = srd_write_outcome(entry, self->name, outcome);
    srd_json_number(object, "theory_2003", point->formulas_2003[self->coefficient].value);
    srd_json_number(object, "window", sum->window);
    srd_json_number(object, "closing_term",
                    at_window ? outcome->estimate.value - at_window->sum[SRD_TOTAL] : NAN);
    srd_json_number(object, "statistical_error", sum->statistical_error);
    srd_json_number(object, "tail", sum->tail);
    for (srd_part part = SRD_KINETIC; part < SRD_PARTS && r->has_parts; part++)
        srd_write_estimate(object, part_names[part], sum->part[part], NULL);
    srd_json_string(object, "estimator", r->estimator == SRD_PLAIN ? "plain" : "residual");
    srd_json_number(srd_write_estimate(object, "plain", plain->part[SRD_TOTAL], NULL), "window",
                    plain->window);
    warn_of_box(warnings, self, point, r);
}

void srd_coefficient_write_curves(const srd_measurement *self, const srd_point *point,
                                  const srd_outcome *outcome, const char *start, srd_text *text) {
    const srd_green_kubo_sum *sums = ((const result *)outcome)->sums, *plain = &sums[SRD_PLAIN];
    const double tau = point->tau;
    for (const srd_lag_row *row = plain->rows; row < plain->rows + plain->row_count; row++) {
        const double *c = row->correlation, *s = row->sum, lag = (double)row->lag;
        const srd_lag_row *residual = row_at(&sums[SRD_RESIDUAL], lag);
        /* Divided by tau, a correlation is what the running sum integrates over time. */
        const double numbers[] = {lag,
                                  lag * tau,
                                  c[SRD_TOTAL] / tau,
                                  row->correlation_error / tau,
                                  c[SRD_KINETIC] / tau,
                                  c[SRD_COLLISIONAL] / tau,
                                  c[SRD_MIXED] / tau,
                                  s[SRD_TOTAL],
                                  row->sum_error,
                                  s[SRD_KINETIC],
                                  s[SRD_COLLISIONAL],
                                  s[SRD_MIXED],
                                  row->displacement,
                                  residual ? residual->sum[SRD_TOTAL] : NAN,
                                  residual ? residual->sum_error : NAN};
        srd_write_row(text, srd_label_print("%s,%s", start, self->name).text, numbers,
                      SRD_COUNT(numbers));
    }
}

double srd_thin_box_advice(const srd_measurement *self, const srd_point *point, char *warning) {
    const double share = srd_thin_box_share(point, self->coefficient);
    return SRD_WARN_IF(
        share > 0.01, share,
        "the box is thin, so its longest waves carry too much: %s will be above the bulk "
        "value by an estimated %.0f %%; use a box with equal sides",
        self->name, 100.0 * share);
}
