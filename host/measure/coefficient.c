#include "measure/coefficient.h"

typedef struct {
    srd_outcome outcome;
    srd_green_kubo_sum plain, other; /* the second is there if `estimator` is not the plain one */
    srd_estimator estimator;
    bool has_parts;
} result;

static const srd_green_kubo_sum *sum_of(const result *r) {
    return r->estimator == SRD_PLAIN ? &r->plain : &r->other;
}

const srd_curve_file srd_correlations_file = {
    "correlations.csv",
    "point,quantity,lag,time,correlation,correlation_error,correlation_kinetic,"
    "correlation_collisional,correlation_mixed,running_sum,running_sum_error,"
    "running_sum_kinetic,running_sum_collisional,running_sum_mixed,mean_square_displacement,"
    "residual_sum,residual_sum_error,displacement_slope,displacement_slope_error\n"};

/* A thermal diffusivity that nobody asked for need only be good enough for the sound attenuation.
 * If it is the fraction w of that, and the viscosity is on target, its own relative error may be
 * the root of 2 / w - 1 times the target. The formulas that give w are rough, so a margin
 * is kept. */
static double target_of(const srd_point *point, srd_coefficient coefficient) {
    if (coefficient != SRD_THERMAL_DIFFUSIVITY || !point->has_heat_for_sound)
        return point->target_error;
    const double heat = srd_heat_in_sound(point) * srd_theory(point, coefficient),
                 fraction = heat / (heat + srd_theory(point, SRD_LONGITUDINAL_VISCOSITY));
    return point->target_error * srd_clamp(0.8 * sqrt(2.0 / fraction - 1.0), 1.0, 2.0);
}

double srd_likely_window(const srd_point *point, srd_coefficient coefficient,
                         srd_estimator estimator) {
    const srd_correlation c = {coefficient,
                               .density_tail = srd_density_tail_of(point, coefficient)};
    const double memory = srd_memory_steps(point, coefficient);
    double window = estimator == SRD_RESIDUAL   ? 2.0
                    : srd_has_short_path(point) ? 8.0 + 6.0 * memory
                                                : 4.0 + 4.0 * memory;
    while (window < 1e6 &&
           srd_tail_beyond(point, &c, estimator, window) > target_of(point, coefficient) / 5.0)
        window *= 1.25;
    return window;
}

double srd_plain_steps(const srd_point *point, srd_coefficient coefficient, double components) {
    const double window = srd_likely_window(point, coefficient, SRD_PLAIN);
    const double noise = srd_noise_allowed(target_of(point, coefficient),
                                           srd_few_particles_fraction(point, coefficient));
    return fmax(2.0 * (2.0 * window + 1.0) / (components * noise * noise),
                fmax(window * fmax(50.0, 4.0 * (double)point->replicas),
                     400.0 * srd_memory_steps(point, coefficient)));
}

double srd_residual_steps(const srd_point *point, srd_coefficient coefficient, double noise) {
    const double target = target_of(point, coefficient),
                 window = srd_likely_window(point, coefficient, SRD_RESIDUAL);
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

/* A slope needs lags twice as long as the plain sum does. */
static bool is_too_short_for_slope(const result *r) {
    return (srd_verdict_unmet(&r->other.outcome.verdict) & SRD_NEEDS(SRD_LONG_ENOUGH)) &&
           (isnan(r->other.window) || srd_verdict_converged(&r->plain.outcome.verdict));
}

static bool take_sums(const srd_ensemble *ensemble, const srd_correlation *c, result *r,
                      srdcl_error *error) {
    r->estimator = c->estimator;
    if (r->estimator == SRD_PLAIN)
        return srd_green_kubo(ensemble, c, SRD_PLAIN, &r->plain, error);
    if (!srd_green_kubo(ensemble, c, r->estimator, &r->other, error))
        return false;
    if (ensemble->is_review)
        return true;
    r->plain.least_lags = r->other.row_count ? r->other.rows[r->other.row_count - 1].lag : 0;
    if (!srd_green_kubo(ensemble, c, SRD_PLAIN, &r->plain, error))
        return false;
    if (r->estimator == SRD_SLOPE && is_too_short_for_slope(r))
        r->estimator = SRD_PLAIN;
    else
        srd_check_estimators(ensemble, c, &r->plain, &r->other);
    return true;
}

/* The flow's tail is now added, and so leaves the error. That of the density waves is known too
 * roughly to leave it. Only a residual sum is free of terms of order 1 / N. */
static void extend_to_infinite_box(const srd_point *point, const srd_correlation *c, result *r) {
    const srd_green_kubo_sum *sum = sum_of(r);
    const srd_coefficient q = c->coefficient;
    const double value = sum->part[SRD_TOTAL].value;
    const double lag = (r->estimator == SRD_SLOPE ? 1.45 : 1.0) * sum->window;
    const srd_long_waves waves = srd_long_waves_of(point, q, value, lag);
    const double fixed_totals =
        r->estimator == SRD_RESIDUAL ? 0.0 : srd_fixed_totals_fraction(point, q);
    const double own = value * hypot(srd_biases_fraction(&r->outcome.biases, false), fixed_totals);
    const double density_tail =
        srd_theory(point, q) * srd_density_tail_fraction(&c->density_tail, lag);
    const double closed = r->estimator == SRD_RESIDUAL
                              ? srd_theory(point, q) * srd_flow_tail_fraction(&c->density_tail, lag)
                              : 0.0;
    r->outcome.has_infinite_box = true;
    r->outcome.drifts =
        (srd_verdict_unmet(&r->outcome.verdict) & SRD_NEEDS(SRD_PLATEAU)) && !sum->follows_tail;
    r->outcome.no_infinite_box = isnan(value) && point->dimensions == 3 ? NULL : waves.refusal;
    r->outcome.infinite_box =
        srd_widened((srd_estimate){value - closed + waves.addition, sum->part[SRD_TOTAL].error},
                    hypot(hypot(own, density_tail), waves.error));
}

/* How far the run is from where it may stop. A longer one lowers the noise and the tail, but the
 * tail only as far as the longest window leaves it. A fast estimator can reach a target in a run
 * too short for its window, so it also goes on while a bound makes up much of an error that
 * matters. */
static double avoidable_miss(const srd_point *point, const srd_correlation *c,
                             const srd_green_kubo_sum *sum) {
    const double value = fabs(sum->part[SRD_TOTAL].value),
                 target = target_of(point, c->coefficient) * value;
    const double biases = value * srd_biases_fraction(&sum->outcome.biases, false);
    if (point->window)
        return sum->part[SRD_TOTAL].error / srd_noise_allowed(target, biases);
    const double last_tail = 1.5 * srd_theory(point, c->coefficient) *
                             srd_tail_beyond(point, c, c->estimator, 0.9 * c->longest_window);
    const double miss = hypot(sum->part[SRD_TOTAL].error, sum->tail) /
                        fmax(srd_noise_allowed(target, biases), last_tail);
    const double harmless = fmax(
        fmax(0.35 * sum->part[SRD_TOTAL].error, (c->estimator == SRD_SLOPE ? 0.2 : 0.1) * target),
        last_tail);
    return c->estimator == SRD_PLAIN ? miss : fmax(miss, sum->tail / harmless);
}

bool srd_coefficient_check_run(const srd_measurement *self, const srd_ensemble *ensemble,
                               srd_self_check *found, srd_verdict *verdict, srdcl_error *error) {
    const srd_correlation correlation = self->correlation(ensemble, self->coefficient);
    /* Where the energy is fixed, the kinetic pressure does not fluctuate. */
    return correlation.variance == 0.0 ||
           srd_check_flux(ensemble, &correlation, found, verdict, error);
}

srd_outcome *srd_coefficient_estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                                      srdcl_error *error) {
    srd_correlation correlation = self->correlation(ensemble, self->coefficient);
    const srd_point *point = ensemble->layout->point;
    result *r = srd_allocate(1, sizeof *r, error);
    correlation.density_tail = srd_density_tail_of(point, correlation.coefficient);
    if (!r || !take_sums(ensemble, &correlation, r, error)) {
        free(r);
        return NULL;
    }
    correlation.estimator = r->estimator;
    r->outcome = sum_of(r)->outcome;
    r->outcome.miss = srd_relative_error(r->outcome.estimate) / target_of(point, self->coefficient);
    r->outcome.avoidable_miss = avoidable_miss(point, &correlation, sum_of(r));
    r->has_parts = correlation.has_parts;
    if (!ensemble->is_review)
        extend_to_infinite_box(point, &correlation, r);
    return &r->outcome;
}

static void warn_of_box(const srd_report *report, const result *r) {
    const srd_point *point = report->point;
    const srd_green_kubo_sum *c = sum_of(r);
    const srd_coefficient q = report->measurement->coefficient;
    const char *name = report->measurement->name;
    const double value = fabs(c->part[SRD_TOTAL].value);
    if (isnan(value) || srd_verdict_is_hopeless(&r->outcome.verdict))
        return;
    const double notable = fmax(0.5 * c->part[SRD_TOTAL].error / value, 0.003);
    const bool is_corrected =
        !r->outcome.no_infinite_box && srd_verdict_converged(&r->outcome.verdict);
    const double box = fmax(srd_box_fraction(point, q, r->estimator != SRD_RESIDUAL) *
                                fmin(r->outcome.theory / value, 1.0),
                            is_corrected ? fabs(r->outcome.infinite_box.value / value - 1.0) : 0.0);
    if (box > notable && point->dimensions == 2)
        srd_write_warning(
            report,
            "%s: a long-time tail makes it depend on the window and the box size; in 2D it grows "
            "without limit, by an estimated %.1f %% each time the box doubles",
            name, 100.0 * box);
    else if (box > notable)
        srd_write_warning(report, "%s: %s; an infinite box would differ by an estimated %.1f %%%s",
                          name,
                          q == SRD_SELF_DIFFUSION
                              ? "a long-time tail makes it depend on the window and the box size"
                              : "the box size matters",
                          100.0 * box, is_corrected ? " (see infinite_box)" : "");
    if (c->tail > notable * value && !point->window)
        srd_write_warning(
            report,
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

static void write_rows(const srd_report *report, const result *r) {
    const srd_green_kubo_sum *plain = &r->plain;
    const double tau = report->point->tau;
    for (const srd_lag_row *row = plain->rows; row < plain->rows + plain->row_count; row++) {
        const double *c = row->correlation, *s = row->sum, lag = (double)row->lag;
        const srd_lag_row *other = row_at(&r->other, lag);
        const srd_lag_row *residual = r->estimator == SRD_RESIDUAL ? other : NULL,
                          *slope = r->estimator == SRD_SLOPE ? other : NULL;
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
                                  residual ? residual->sum_error : NAN,
                                  slope ? slope->sum[SRD_TOTAL] : NAN,
                                  slope ? slope->sum_error : NAN};
        srd_write_row(report, report->measurement->name, numbers, SRD_COUNT(numbers));
    }
}

void srd_coefficient_write(const srd_report *report, const srd_outcome *outcome) {
    static const char *const part_names[] = {NULL, "kinetic", "collisional", "mixed"};
    static const char *const estimator_names[] = {"plain", "residual", "displacement"};
    const result *r = (const result *)outcome;
    const srd_green_kubo_sum *sum = sum_of(r), *plain = &r->plain;
    const srd_lag_row *at_window = row_at(plain, sum->window);
    const srd_json object = srd_write_outcome(report->entry, report->measurement->name, outcome);
    srd_json_number(object, "theory_2003",
                    report->point->formulas_2003[report->measurement->coefficient].value);
    srd_json_number(object, "window", sum->window);
    srd_json_number(object, "closing_term",
                    at_window ? outcome->estimate.value - at_window->sum[SRD_TOTAL] : NAN);
    srd_json_number(object, "tail", sum->tail);
    for (srd_part part = SRD_KINETIC; part < SRD_PARTS && r->has_parts; part++)
        srd_write_estimate(object, part_names[part], sum->part[part]);
    srd_json_string(object, "estimator", estimator_names[r->estimator]);
    srd_json_number(srd_write_estimate(object, "plain", plain->outcome.estimate), "window",
                    plain->window);
    warn_of_box(report, r);
    write_rows(report, r);
}

double srd_thin_box_advice(const srd_measurement *self, const srd_point *point, char *warning) {
    const double fraction = srd_thin_box_fraction(point, self->coefficient);
    return SRD_WARN_IF(
        fraction > 0.01, fraction,
        "the box is thin, so its longest waves carry too much: %s will be above the bulk "
        "value by an estimated %.0f %%; use a box with equal sides",
        self->name, 100.0 * fraction);
}
