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

static void add_coefficient(srd_json parent, const srd_summary *summary, srd_quantity q) {
    static const char *const part_names[] = {NULL, "kinetic", "collisional", "mixed"};
    const srd_coefficient *c = &summary->coefficients[q];
    const srd_json object =
        add_estimate(parent, srd_quantity_names[q], c->part[SRD_TOTAL], c->reason);
    srd_json_number(object, "window", c->window);
    srd_json_bool(object, "converged", c->converged);
    srd_json_number(object, "closing_term", c->closing_term);
    for (srd_part part = SRD_KINETIC; part < SRD_PARTS && q != SRD_SELF_DIFFUSION; part++)
        add_estimate(object, part_names[part], c->part[part], NULL);
    srd_json_number(object, "theory", srd_theory(summary->point, q));
    srd_json_number(object, "theory_2003", srd_theory_of_2003(summary->point, q).value);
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
    const srd_json object =
        add_estimate(parent, name, (srd_estimate){ratio, error}, a->reason ? a->reason : b->reason);
    srd_json_bool(object, "converged", a->converged && b->converged);
    srd_json_number(object, "theory", srd_theory(point, SRD_VISCOSITY) / srd_theory(point, below));
}

static void add_conductivity(srd_json parent, const srd_summary *summary) {
    const srd_point *point = summary->point;
    const srd_coefficient *c = &summary->coefficients[SRD_THERMAL_DIFFUSIVITY];
    const double factor = srd_occupancy(point) * srd_heat_capacity(point);
    const srd_estimate conductivity = {factor * c->part[SRD_TOTAL].value,
                                       factor * c->part[SRD_TOTAL].error};
    const srd_json object = add_estimate(parent, "thermal_conductivity", conductivity, c->reason);
    srd_json_bool(object, "converged", c->converged);
    srd_json_number(object, "theory", factor * srd_theory(point, SRD_THERMAL_DIFFUSIVITY));
}

static void add_relaxation(srd_json parent, const srd_summary *summary) {
    const srd_relaxation *relaxation = &summary->relaxation;
    const srd_json object =
        add_estimate(parent, "relaxation", relaxation->time, relaxation->reason);
    srd_json_bool(object, "converged", relaxation->converged);
    srd_json_number(object, "theory", srd_theory_relaxation(summary->point));
}

static void add_profile(srd_json parent, const srd_summary *summary) {
    const srd_profile *profile = &summary->profile;
    const srd_json object = srd_json_object(parent, "profile");
    const srd_json viscosity =
        add_estimate(object, "viscosity", profile->viscosity, profile->viscosity_reason);
    srd_json_number(viscosity, "theory", srd_theory(summary->point, SRD_VISCOSITY));
    if (summary->point->walls)
        add_estimate(object, "slip_length", profile->slip_length, profile->slip_reason);
    srd_json_number(object, "kT", profile->kT);
    srd_json_bool(object, "converged", profile->converged);
    if (profile->reason)
        srd_json_string(object, "reason", profile->reason);
}

#define WARN(...)                                                                                  \
    do {                                                                                           \
        char warning[400];                                                                         \
        snprintf(warning, sizeof warning, __VA_ARGS__);                                            \
        srd_json_string(list, NULL, warning);                                                      \
    } while (0)

static void warn_of_coefficient(srd_json list, const srd_summary *summary, srd_quantity q) {
    const srd_point *point = summary->point;
    const srd_coefficient *c = &summary->coefficients[q];
    const char *name = srd_quantity_names[q];
    const double error = c->part[SRD_TOTAL].error / fabs(c->part[SRD_TOTAL].value);
    if (c->reason)
        WARN("%s: %s", name, c->reason);
    if (isnan(error))
        return;
    const double notable = fmax(0.5 * error, 0.003);
    const double box = srd_box_share(point, q), tail = srd_tail_share(point, q, c->window);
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
    if (tail > notable)
        WARN("%s: the long-time tail beyond the window would add an estimated %.1f %% in this box",
             name, 100.0 * tail);
    if (!point->thermostat && summary->energy_drift > fmax(0.3 * error, 1e-3))
        WARN("%s: the energy drifted by %.1e, which is not small against the error; use more "
             "replicas "
             "with fewer steps",
             name, summary->energy_drift);
}

static void add_warnings(srd_json list, const srd_summary *summary) {
    const srd_point *point = summary->point;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        if (srd_measures(point, q))
            warn_of_coefficient(list, summary, q);
    if (summary->relaxation.reason)
        WARN("relaxation: %s", summary->relaxation.reason);
    if (summary->profile.reason)
        WARN("profile: %s", summary->profile.reason);
    if (summary->profile.viscosity_reason && point->force_amplitude != 0.0)
        WARN("profile: %s", summary->profile.viscosity_reason);
    if (srd_is_driven(point) && !point->thermostat && summary->profile.kT > 1.01 * point->kT)
        WARN("profile: the fluid heated up, to a mean kT of %.4g; it needs a thermostat",
             summary->profile.kT);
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
    if (srd_measures(point, SRD_THERMAL_DIFFUSIVITY))
        add_conductivity(object, summary);
    add_ratio(object, "prandtl_number", summary, SRD_THERMAL_DIFFUSIVITY);
    add_ratio(object, "schmidt_number", summary, SRD_SELF_DIFFUSION);
    if (srd_measures(point, SRD_RELAXATION))
        add_relaxation(object, summary);
    if (srd_measures(point, SRD_PROFILE))
        add_profile(object, summary);
    if (srd_has_files(point))
        srd_json_string(object, "folder", srd_point_folder_name(index).text);
    const srd_json warnings = srd_json_array(object, "warnings");
    srd_advice_write(warnings, point);
    add_warnings(warnings, summary);
}
