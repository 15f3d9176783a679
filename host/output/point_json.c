#include "output/point_json.h"

#include "config/advice.h"
#include "output/particle_files.h"
#include "theory/theory.h"

#include <stdio.h>

static srd_json add_estimate(srd_json parent, const char *name, srd_estimate estimate,
                             const char *reason) {
    const srd_json object = srd_json_object(parent, name);
    srd_json_number(object, "value", estimate.value);
    srd_json_number(object, "error", estimate.error);
    if (reason)
        srd_json_string(object, "reason", reason);
    return object;
}

static void add_verdict(srd_json object, const srd_verdict *verdict) {
    srd_json_bool(object, "converged", srd_verdict_converged(verdict));
    if (srd_verdict_converged(verdict))
        return;
    if (!srd_json_find(object.node, "reason"))
        srd_json_string(object, "reason", srd_verdict_reason(verdict));
    const srd_json unmet = srd_json_array(object, "unmet");
    for (srd_condition c = 0; c < SRD_CONDITIONS; c++)
        if (srd_verdict_unmet(verdict) & SRD_NEEDS(c))
            srd_json_string(unmet, NULL, srd_condition_name(c));
}

static srd_json add_judged(srd_json parent, const char *name, srd_estimate estimate,
                           const srd_verdict *verdict, double theory) {
    const srd_json object = add_estimate(parent, name, estimate, NULL);
    add_verdict(object, verdict);
    srd_json_number(object, "theory", theory);
    return object;
}

static void add_coefficient(srd_json parent, const srd_summary *summary, srd_quantity q) {
    static const char *const part_names[] = {NULL, "kinetic", "collisional", "mixed"};
    const srd_coefficient *c = &summary->coefficients[q];
    const srd_json object = add_judged(parent, srd_quantity_names[q], c->part[SRD_TOTAL],
                                       &c->verdict, srd_theory(summary->point, q));
    srd_json_number(object, "theory_2003", srd_theory_of_2003(summary->point, q).value);
    srd_json_number(object, "window", c->window);
    srd_json_number(object, "closing_term", c->closing_term);
    srd_json_number(object, "statistical_error", c->statistical_error);
    srd_json_number(object, "tail", c->tail);
    for (srd_part part = SRD_KINETIC; part < SRD_PARTS && q != SRD_SELF_DIFFUSION; part++)
        add_estimate(object, part_names[part], c->part[part], NULL);
}

/* The estimates of different coefficients are uncorrelated, since their fluxes differ in symmetry.
 */
static void add_ratio(srd_json parent, const char *name, const srd_summary *summary,
                      srd_quantity below) {
    const srd_point *point = summary->point;
    if (!srd_measures(point, SRD_VISCOSITY) || !srd_measures(point, below))
        return;
    const srd_coefficient *a = &summary->coefficients[SRD_VISCOSITY],
                          *b = &summary->coefficients[below];
    const srd_estimate top = a->part[SRD_TOTAL], bottom = b->part[SRD_TOTAL];
    const double ratio = top.value / bottom.value;
    const double error = fabs(ratio) * sqrt(srd_square(top.error / top.value) +
                                            srd_square(bottom.error / bottom.value));
    srd_verdict both = a->verdict;
    srd_verdict_join(&both, &b->verdict);
    add_judged(parent, name, (srd_estimate){ratio, error}, &both,
               srd_theory(point, SRD_VISCOSITY) / srd_theory(point, below));
}

static void add_multiple(srd_json parent, const char *name, const srd_summary *summary,
                         srd_quantity q, double factor) {
    const srd_coefficient *c = &summary->coefficients[q];
    if (srd_measures(summary->point, q))
        add_judged(
            parent, name,
            (srd_estimate){factor * c->part[SRD_TOTAL].value, factor * c->part[SRD_TOTAL].error},
            &c->verdict, factor * srd_theory(summary->point, q));
}

/* What was fitted shares the profile's verdict. What was not has only its reason. */
static srd_json add_fitted(srd_json parent, const char *name, srd_estimate estimate,
                           const char *reason, const srd_verdict *verdict) {
    const srd_json object = add_estimate(parent, name, estimate, reason);
    if (!reason)
        add_verdict(object, verdict);
    return object;
}

static void add_profile(srd_json parent, const srd_summary *summary) {
    const srd_profile *profile = &summary->profile;
    const srd_json object = srd_json_object(parent, "profile");
    for (int dynamic = 0; dynamic < 2; dynamic++) {
        const double factor = dynamic ? srd_occupancy(summary->point) : 1.0;
        const srd_json viscosity = add_fitted(
            object, dynamic ? "dynamic_viscosity" : "viscosity",
            (srd_estimate){factor * profile->viscosity.value, factor * profile->viscosity.error},
            profile->viscosity_reason, &profile->verdict);
        srd_json_number(viscosity, "theory", factor * srd_theory(summary->point, SRD_VISCOSITY));
    }
    if (summary->point->walls)
        add_fitted(object, "slip_length", profile->slip_length, profile->slip_reason,
                   &profile->verdict);
    srd_json_number(object, "kT", profile->kT.value);
    add_verdict(object, &profile->verdict);
}

static void add_checks(srd_json parent, const srd_self_check *check) {
    const srd_json checks = srd_json_object(parent, "checks");
    for (const srd_comparison *c = check->comparisons; c < check->comparisons + check->count; c++) {
        const srd_json object = srd_json_object(checks, c->name);
        srd_json_number(object, "measured", c->measured);
        srd_json_number(object, "expected", c->expected);
        srd_json_number(object, "tolerance", c->tolerance);
    }
}

#define WARN(...)                                                                                  \
    do {                                                                                           \
        char warning[400];                                                                         \
        snprintf(warning, sizeof warning, __VA_ARGS__);                                            \
        srd_json_string(list, NULL, warning);                                                      \
    } while (0)

static void warn_of_verdict(srd_json list, srd_quantity q, const srd_verdict *verdict) {
    if (!srd_verdict_converged(verdict))
        WARN("%s: %s", srd_quantity_names[q], srd_verdict_reason(verdict));
}

static void warn_of_coefficient(srd_json list, const srd_summary *summary, srd_quantity q) {
    const srd_point *point = summary->point;
    const srd_coefficient *c = &summary->coefficients[q];
    const char *name = srd_quantity_names[q];
    const double value = fabs(c->part[SRD_TOTAL].value);
    warn_of_verdict(list, q, &c->verdict);
    if (isnan(value) || srd_verdict_is_hopeless(&c->verdict))
        return;
    const double notable = fmax(0.5 * c->statistical_error / value, 0.003);
    const double box = srd_box_share(point, q);
    if (box > notable && point->dimensions == 2)
        WARN("%s: a long-time tail makes it depend on the window and the box size; in 2D it grows "
             "without limit, by an estimated %.1f %% each time the box doubles",
             name, 100.0 * box);
    else if (box > notable)
        WARN("%s: %s; an infinite box would differ by an estimated %.1f %%", name,
             q == SRD_SELF_DIFFUSION
                 ? "a long-time tail makes it depend on the window and the box size"
                 : "the box size matters",
             100.0 * box);
    if (c->tail > notable * value && !point->window)
        WARN(
            "%s: the error includes an estimated %.1f %% for the long-time tail beyond the window; "
            "a longer run narrows it",
            name, 100.0 * c->tail / value);
}

static void add_warnings(srd_json list, const srd_summary *summary) {
    const srd_point *point = summary->point;
    const srd_profile *profile = &summary->profile;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        if (srd_measures(point, q))
            warn_of_coefficient(list, summary, q);
    if (srd_measures(point, SRD_RELAXATION))
        warn_of_verdict(list, SRD_RELAXATION, &summary->relaxation.verdict);
    if (srd_measures(point, SRD_PROFILE))
        warn_of_verdict(list, SRD_PROFILE, &profile->verdict);
    if (point->target_error > 0.0 && !summary->on_target)
        WARN("target_error was not reached in %llu steps", (unsigned long long)summary->measured);
}

void srd_point_json(srd_json object, size_t index, const srd_summary *summary) {
    const srd_point *point = summary->point;
    srd_json_number(object, "index", (double)index);
    srd_point_write(srd_json_object(object, "parameters"), point);
    srd_json_number(object, "particles", point->particles);
    srd_json_number(object, "steps", (double)summary->measured);
    srd_json_number(object, "updates",
                    (double)(summary->measured + point->warmup) * point->particles *
                        (double)point->replicas);
    srd_json_string(object, "state_hash",
                    srd_label_print("%016llx", (unsigned long long)summary->state_hash).text);
    srd_json_number(object, "energy_drift", summary->energy_drift);
    srd_json_number(object, "momentum_drift", summary->momentum_drift);
    if (point->target_error > 0.0)
        srd_json_bool(object, "target_reached", summary->on_target);
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        if (srd_measures(point, q))
            add_coefficient(object, summary, q);
    add_multiple(object, "dynamic_viscosity", summary, SRD_VISCOSITY, srd_occupancy(point));
    add_multiple(object, "thermal_conductivity", summary, SRD_THERMAL_DIFFUSIVITY,
                 srd_occupancy(point) * srd_heat_capacity(point));
    add_ratio(object, "prandtl_number", summary, SRD_THERMAL_DIFFUSIVITY);
    add_ratio(object, "schmidt_number", summary, SRD_SELF_DIFFUSION);
    if (srd_measures(point, SRD_RELAXATION))
        add_judged(object, "relaxation", summary->relaxation.time, &summary->relaxation.verdict,
                   srd_theory_relaxation(point));
    if (srd_measures(point, SRD_PROFILE))
        add_profile(object, summary);
    if (summary->check.count)
        add_checks(object, &summary->check);
    if (srd_has_files(point))
        srd_json_string(object, "folder", srd_point_folder_name(index).text);
    const srd_json warnings = srd_json_array(object, "warnings");
    srd_advice_write(warnings, point);
    add_warnings(warnings, summary);
}
