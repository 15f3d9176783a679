#include "observables/coefficient.h"

#include "module/reporting.h"
#include "theory/theory.h"

#include <stdlib.h>

typedef struct {
    srd_outcome outcome;
    srd_green_kubo_sum sum;
    bool has_parts;
} result;

const srd_curve_file srd_correlations_file = {
    "correlations.csv",
    "point,quantity,lag,time,correlation,correlation_error,correlation_kinetic,"
    "correlation_collisional,correlation_mixed,running_sum,running_sum_error,"
    "running_sum_kinetic,running_sum_collisional,running_sum_mixed,mean_square_displacement\n"};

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

srd_outcome *srd_coefficient_estimate(const srd_ensemble *ensemble,
                                      const srd_correlation *correlation, bool in_full,
                                      srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    const srd_coefficient q = correlation->coefficient;
    result *r = srd_allocate(1, sizeof *r, error);
    if (!r || !srd_green_kubo(ensemble, correlation, in_full, &r->sum, error)) {
        free(r);
        return NULL;
    }
    const srd_estimate total = r->sum.part[SRD_TOTAL];
    const double theory = srd_theory(point, q), target = point->target_error * fabs(total.value);
    /* No run can make the error smaller than the tail past the longest window. */
    const double least =
        point->window ? 0.0
                      : 1.5 * theory * srd_tail_share(point, q, 0.9 * correlation->longest_window);
    r->outcome = (srd_outcome){total, theory, r->sum.verdict, total.error / target,
                               total.error / fmax(target, least)};
    r->has_parts = correlation->has_parts;
    return &r->outcome;
}

static void warn_of_box(srd_json list, const srd_measurement *self, const srd_point *point,
                        const result *r) {
    const srd_green_kubo_sum *c = &r->sum;
    const srd_coefficient q = self->coefficient;
    const char *name = self->name;
    const double value = fabs(c->part[SRD_TOTAL].value);
    if (isnan(value) || srd_verdict_is_hopeless(&r->outcome.verdict))
        return;
    const double notable = fmax(0.5 * c->statistical_error / value, 0.003);
    const double box = srd_box_share(point, q);
    if (box > notable && point->dimensions == 2)
        srd_write_warning(
            list,
            "%s: a long-time tail makes it depend on the window and the box size; in 2D it grows "
            "without limit, by an estimated %.1f %% each time the box doubles",
            name, 100.0 * box);
    else if (box > notable)
        srd_write_warning(list, "%s: %s; an infinite box would differ by an estimated %.1f %%",
                          name,
                          q == SRD_SELF_DIFFUSION
                              ? "a long-time tail makes it depend on the window and the box size"
                              : "the box size matters",
                          100.0 * box);
    if (c->tail > notable * value && !point->window)
        srd_write_warning(
            list,
            "%s: the error includes an estimated %.1f %% for the long-time tail beyond the window; "
            "a longer run narrows it",
            name, 100.0 * c->tail / value);
}

void srd_coefficient_write(const srd_measurement *self, const srd_point *point,
                           const srd_outcome *outcome, srd_json entry, srd_json warnings) {
    static const char *const part_names[] = {NULL, "kinetic", "collisional", "mixed"};
    const result *r = (const result *)outcome;
    const srd_json object = srd_write_outcome(entry, self->name, outcome);
    srd_json_number(object, "theory_2003", point->formulas_2003[self->coefficient].value);
    srd_json_number(object, "window", r->sum.window);
    srd_json_number(object, "closing_term", r->sum.closing_term);
    srd_json_number(object, "statistical_error", r->sum.statistical_error);
    srd_json_number(object, "tail", r->sum.tail);
    for (srd_part part = SRD_KINETIC; part < SRD_PARTS && r->has_parts; part++)
        srd_write_estimate(object, part_names[part], r->sum.part[part], NULL);
    warn_of_box(warnings, self, point, r);
}

void srd_coefficient_write_curves(const srd_measurement *self, const srd_point *point,
                                  const srd_outcome *outcome, const char *start, srd_text *text) {
    const srd_green_kubo_sum *sum = &((const result *)outcome)->sum;
    const double tau = point->tau;
    for (const srd_lag_row *row = sum->rows; row < sum->rows + sum->row_count; row++) {
        const double *c = row->correlation, *s = row->sum, lag = (double)row->lag;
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
                                  row->displacement};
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
