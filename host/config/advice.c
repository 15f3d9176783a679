#include "config/advice.h"

#include "theory/scales.h"

#include <stdio.h>

enum { WARNING_SIZE = 400 };

/* Writes a warning if the point earns it, and returns how badly: 0 for not at all. */
typedef double advice(const srd_point *p, char *warning);

#define WARN_IF(condition, badness, ...)                                                           \
    ((condition) && snprintf(warning, WARNING_SIZE, __VA_ARGS__) > 0 ? (badness) : 0.0)

static double radians(const srd_point *p, char *warning) {
    const bool suspect = p->alpha <= 3.2 || (p->alpha <= 6.3 && p->alpha != floor(p->alpha));
    return WARN_IF(
        p->alpha > 0.0 && suspect, 1.0,
        "alpha is %g, which looks like radians, but it is read in degrees (%g rad is %.4g "
        "degrees)",
        p->alpha, p->alpha, p->alpha * 180.0 / SRD_PI);
}

static double half_turn(const srd_point *p, char *warning) {
    return WARN_IF(srd_only_flips(p) && !p->thermostat, p->alpha,
                   "Model %s at 180 degrees only flips velocity components, so it conserves each "
                   "component's energy and the fluid never fully equilibrates",
                   p->model == SRD_MODEL_B ? "B" : "2D");
}

static double fixed_grid(const srd_point *p, char *warning) {
    return WARN_IF(!p->grid_shift && srd_has_short_path(p), 1.0 / p->mean_free_path,
                   "without grid_shift at this small mean free path, the same particles meet again "
                   "and again: the coefficients depend on the flow, and the theory does not apply");
}

static double slipping_walls(const srd_point *p, char *warning) {
    return WARN_IF(!p->grid_shift && p->walls, 1.0 / p->mean_free_path,
                   "without grid_shift no cell is cut by a wall, so the walls will slip");
}

static double thin_box(const srd_point *p, char *warning) {
    srd_quantity worst = 0;
    double share = 0;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++) {
        const double here = srd_measures(p, q) ? srd_thin_box_share(p, q) : 0.0;
        worst = here > share ? q : worst;
        share = fmax(share, here);
    }
    return WARN_IF(
        share > 0.01, share,
        "the box is thin, so its longest waves carry too much: %s will be above the bulk "
        "value by an estimated %.0f %%; use a box with equal sides",
        srd_quantity_names[worst], 100.0 * share);
}

static double heating(const srd_point *p, char *warning) {
    return WARN_IF(!p->thermostat && srd_peak_flow(p) > 0.0, srd_peak_flow(p) / sqrt(p->kT),
                   "this driven fluid has no thermostat, so it will heat up and its viscosity will "
                   "drift; set thermostat to \"cell\"");
}

static double runaway(const srd_point *p, char *warning) {
    return WARN_IF(isinf(srd_peak_flow(p)), fabs(p->force_amplitude),
                   "a constant force without walls accelerates the fluid for ever, so its Mach "
                   "number has no bound and no viscosity can be fitted");
}

static double fast_flow(const srd_point *p, char *warning) {
    const double mach = srd_mach_number(p, srd_peak_flow(p));
    return WARN_IF(
        isfinite(mach) && mach > SRD_MACH_LIMIT, mach,
        "the flow will reach a Mach number of about %.2g; above %g a fitted viscosity is "
        "not reliable, so lower the drive",
        mach, SRD_MACH_LIMIT);
}

static double rarefied(const srd_point *p, char *warning) {
    const double knudsen = srd_knudsen_number(p);
    return WARN_IF(srd_is_driven(p) && srd_measures(p, SRD_PROFILE) &&
                       knudsen > 0.5 * SRD_KNUDSEN_LIMIT,
                   knudsen,
                   "stress is carried over about %.2g cells, which is not small against the box's "
                   "%u; the profile's viscosity will differ from the bulk value",
                   srd_stress_flight(p), srd_height(p));
}

static double given_temperature(const srd_point *p, char *warning) {
    return WARN_IF(p->given_kT_ratio != 0.0, fabs(log(p->given_kT_ratio)),
                   "the initial velocities have kT = %.6g, %.4g times the config's; the Green-Kubo "
                   "sums and the results use theirs",
                   p->kT, p->given_kT_ratio);
}

static double given_frozen(const srd_point *p, char *warning) {
    return WARN_IF(
        p->given_frozen, 1.0,
        "the initial velocities are all the same, so the fluid is frozen at kT = 0, and "
        "neither collisions nor the thermostat can warm it; leave out initial.velocities, "
        "and initial.positions alone gets Maxwell velocities");
}

static double given_span(const srd_point *p, char *warning) {
    const double side = p->box[p->given_odd_axis], span = p->given_odd_span;
    return WARN_IF(
        span > 0.0, fabs(log(span / side)),
        "the initial positions span %.4g along %c, but the box is %.0f there, so they %s; "
        "that makes a density of %.3g. Set box to the size that they came from",
        span, "xyz"[p->given_odd_axis], side,
        span > side ? "are folded into it" : "fill only part of it", srd_occupancy(p));
}

static double given_uneven(const srd_point *p, char *warning) {
    return WARN_IF(
        p->given_uneven && p->given_odd_span == 0.0, 1.0,
        "the initial positions fill only part of the box, or fill it unevenly; the fluid "
        "needs a warmup to spread out");
}

static double given_unsettled(const srd_point *p, char *warning) {
    return WARN_IF(p->initial_positions && !p->given_frozen && srd_measures_green_kubo(p) &&
                       p->warmup == 0,
                   1.0,
                   "Green-Kubo relations need equilibrium; set warmup unless the initial particles "
                   "are already in it");
}

static advice *const all_advice[] = {radians,      half_turn,         fixed_grid,   slipping_walls,
                                     thin_box,     heating,           runaway,      fast_flow,
                                     rarefied,     given_temperature, given_frozen, given_span,
                                     given_uneven, given_unsettled};

void srd_advice_write(srd_json list, const srd_point *point) {
    char warning[WARNING_SIZE];
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++)
        if (all_advice[kind](point, warning) > 0.0)
            srd_json_string(list, NULL, warning);
}

bool srd_is_advice(const srd_point *point, const char *text) {
    char warning[WARNING_SIZE];
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++)
        if (all_advice[kind](point, warning) > 0.0 && strcmp(warning, text) == 0)
            return true;
    return false;
}

void srd_warn_of_points(const srd_plan *plan, const srdcl_options *options, size_t worst,
                        size_t count, const char *warning) {
    srd_tell(options, SRDCL_WARNING, "%s%s%s%s", srd_plan_label(plan, worst).text,
             count > 1 ? srd_label_print(" (the worst of %zu points)", count).text : "",
             plan->scanned_count ? ": " : "", warning);
}

static void tell_kind(const srd_plan *plan, const srdcl_options *options, advice *kind) {
    char warning[WARNING_SIZE];
    size_t count = 0, worst = 0;
    double most = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const double badness = kind(&plan->points[i], warning);
        count += badness > 0.0;
        worst = badness > most ? i : worst;
        most = fmax(most, badness);
    }
    if (count > 0 && kind(&plan->points[worst], warning) > 0.0)
        srd_warn_of_points(plan, options, worst, count, warning);
}

void srd_advice_tell(const srd_plan *plan, const srdcl_options *options) {
    for (srd_key_id key = 0; key < SRD_KEYS; key++)
        if (plan->doubts[key])
            srd_tell(options, SRDCL_WARNING, "%s", plan->doubts[key]);
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++)
        tell_kind(plan, options, all_advice[kind]);
}
