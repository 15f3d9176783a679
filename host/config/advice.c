#include "config/advice.h"

#include "theory/scales.h"

#include <stdio.h>

enum { WARNING_SIZE = 320 };

/* Writes a warning and returns true, if the point earns it. */
typedef bool advice(const srd_point *p, char *warning);

#define WARN(...) (snprintf(warning, WARNING_SIZE, __VA_ARGS__) > 0)

static bool radians(const srd_point *p, char *warning) {
    const bool suspect = p->alpha <= 3.2 || (p->alpha <= 6.3 && p->alpha != floor(p->alpha));
    return p->alpha > 0.0 && suspect &&
           WARN("alpha is %g, which looks like radians, but it is read in degrees (%g rad is %.4g "
                "degrees)",
                p->alpha, p->alpha, p->alpha * 180.0 / SRD_PI);
}

static bool half_turn(const srd_point *p, char *warning) {
    return p->model != SRD_MODEL_A && p->alpha > 179.0 &&
           WARN("Model %s at 180 degrees only flips velocity components, so it conserves each "
                "component's energy and the fluid never fully equilibrates",
                p->model == SRD_MODEL_B ? "B" : "2D");
}

static bool fixed_grid(const srd_point *p, char *warning) {
    if (p->grid_shift)
        return false;
    if (p->walls)
        return WARN("without grid_shift no cell is cut by a wall, so the walls will slip");
    return srd_has_short_path(p) &&
           WARN(
               "without grid_shift at this small mean free path, the same particles meet again and "
               "again: the coefficients depend on the flow, and the theory does not apply");
}

static bool heating(const srd_point *p, char *warning) {
    return !p->thermostat && srd_peak_flow(p) > 0.0 &&
           WARN("this driven fluid has no thermostat, so it will heat up and its viscosity will "
                "drift; set thermostat to \"cell\"");
}

static bool fast_flow(const srd_point *p, char *warning) {
    const double stiffness = p->thermostat ? 1.0 : (p->dimensions + 2.0) / p->dimensions;
    const double mach = srd_peak_flow(p) / sqrt(stiffness * p->kT);
    if (!isfinite(mach))
        return WARN("a constant force without walls accelerates the fluid for ever, so its Mach "
                    "number has no bound and no viscosity can be fitted");
    return mach > 0.5 && WARN("the flow will reach a Mach number of about %.2g; above 0.5 a fitted "
                              "viscosity is not reliable, so lower the drive",
                              mach);
}

static bool rarefied(const srd_point *p, char *warning) {
    const double flight = srd_stress_flight(p);
    const double knudsen = flight / srd_height(p) * (p->walls ? 1.0 : 2.0);
    return srd_is_driven(p) && srd_measures(p, SRD_PROFILE) && knudsen > 0.05 &&
           WARN("stress is carried over about %.2g cells, which is not small against the box's %u; "
                "the profile's viscosity will differ from the bulk value",
                flight, srd_height(p));
}

static bool given_temperature(const srd_point *p, char *warning) {
    return p->given_kT_ratio != 0.0 && WARN("the initial velocities have kT = %.6g, %.4g times the "
                                            "config's; the Green-Kubo sums "
                                            "and the results use theirs",
                                            p->kT, p->given_kT_ratio);
}

static bool given_unsettled(const srd_point *p, char *warning) {
    return p->initial_positions && srd_measures_green_kubo(p) && p->warmup == 0 &&
           WARN(
               "Green-Kubo relations need equilibrium; set warmup unless the initial particles are "
               "already in it");
}

static advice *const all_advice[] = {radians,   half_turn, fixed_grid,        heating,
                                     fast_flow, rarefied,  given_temperature, given_unsettled};

void srd_advice_write(srd_json list, const srd_point *point) {
    char warning[WARNING_SIZE];
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++)
        if (all_advice[kind](point, warning))
            srd_json_string(list, NULL, warning);
}

int srd_advice_count(const srd_point *point) {
    char warning[WARNING_SIZE];
    int count = 0;
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++)
        count += all_advice[kind](point, warning);
    return count;
}

void srd_advice_tell(const srd_plan *plan, const srdcl_options *options) {
    char warning[WARNING_SIZE];
    for (size_t kind = 0; kind < SRD_COUNT(all_advice); kind++) {
        size_t i = 0;
        while (i < plan->count && !all_advice[kind](&plan->points[i], warning))
            i++;
        if (i < plan->count)
            srd_tell(options, SRDCL_WARNING, "%s%s%s", srd_plan_label(plan, i).text,
                     plan->scanned_count ? ": " : "", warning);
    }
}
