/* A body force along x. */
#include "model/theory.h"

enum { GROUP, KIND, AMPLITUDE };

static void describe(srd_point *point) {
    srd_value *own = point->own[SRD_MODULE_force];
    point->features |= own[KIND].choice ? SRD_FORCE : 0;
    point->traits.driver = own[KIND].choice ? "a force" : NULL;
    point->traits.force_kind = own[KIND].choice;
    point->traits.force = own[AMPLITUDE].real = own[KIND].choice ? own[AMPLITUDE].real : 0.0;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    const srd_key_id group = SRD_OWN_KEY(force, GROUP);
    const bool *is_set = r->is_set + group;
    if ((is_set[GROUP] || is_set[AMPLITUDE]) && !is_set[KIND])
        return SRD_REFUSE(r, group, "force needs a \"kind\": \"constant\" or \"sine\"");
    if (p->traits.force_kind && !is_set[AMPLITUDE])
        return SRD_REFUSE(r, group, "force needs an \"amplitude\", such as force.amplitude=0.01");
    const double kick = fabs(p->traits.force) * p->tau;
    if (kick > 0.0 && kick < 1e-6 * sqrt(p->kT))
        return SRD_REFUSE(r, group,
                          "force.amplitude is %g, which would be lost in the rounding of "
                          "velocities; it must be 0 or at least %g",
                          p->traits.force, 1e-6 * sqrt(p->kT) / p->tau);
    return true;
}

/* A caller's solutes may take up the force. */
static double runaway(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        isinf(p->formulas.peak_flow) && !p->takes_solutes, fabs(p->traits.force),
        "a constant force without walls or solids accelerates the fluid for ever, so its Mach "
        "number has no bound and no viscosity can be fitted");
}

static double long_box(const srd_point *p, char *warning) {
    return p->traits.force_kind == SRD_FORCE_SINE && !srd_has_walls(p)
               ? srd_long_box_advice(p, warning)
               : 0.0;
}

/* The peak flow, times the viscosity over the force. */
static double flow_area(const srd_point *point) {
    const srd_pores *pores = &point->pores;
    const double open = point->traits.force_kind == SRD_FORCE_SINE
                            ? srd_square(srd_height(point) / (2.0 * SRD_PI))
                        : srd_has_walls(point) ? srd_square(srd_height(point)) / 8.0
                                               : INFINITY;
    /* This is exact for a pipe and for a slit. */
    const double peak =
        srd_clamp(3.0 * pores->slow_area - 2.0 * pores->area, 1.2 * pores->area, 2.5 * pores->area);
    if (!srd_has_solids(point))
        return open;
    return pores->is_blocked && point->traits.force_kind != SRD_FORCE_SINE ? 0.0 : fmin(open, peak);
}

static double forced_flow(const srd_point *point) {
    const double drive = fabs(point->traits.force) / srd_theory(point, SRD_VISCOSITY),
                 area = flow_area(point);
    if (point->traits.force == 0.0 && point->traits.force_kind != SRD_FORCE_SINE)
        return 0.0;
    return isinf(area) ? INFINITY : drive * area;
}

static void formulas(srd_point *point) {
    point->formulas.forced_flow = forced_flow(point);
    point->formulas.peak_flow += point->formulas.forced_flow;
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)bounds;
    srd_force *own = &constants->force;
    const double half_kick = 0.5 * point->traits.force * point->tau / sqrt(point->kT);
    own->kind = point->traits.force_kind;
    own->half_kick = own->kind == SRD_FORCE_CONSTANT ? srd_exact_kick_of(half_kick)
                                                     : (srd_exact_kick){(float)half_kick};
    own->wave_turns = (float)(1.0 / constants->core.period[2]);
}

const srd_module srd_force_module = {
    .keys = {[GROUP] = {"force", SRD_TYPE_GROUP, 0, 0, NULL, "none", "An acceleration along x.",
                        .takes_null = true},
             [KIND] = {"force.kind", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES("none", "constant", "sine"),
                       "\"none\"", "A sine force has one period along the last axis."},
             [AMPLITUDE] =
                 {"force.amplitude", SRD_TYPE_REAL, -1e9, 1e9, NULL, "none",
                  "Its size, F. With solids, a constant force gets a gentle one by default."}},
    .describe = describe,
    .check = check,
    .advice = {runaway, long_box},
    .formulas = formulas,
    .configure = configure,
};
