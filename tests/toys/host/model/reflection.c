/* A toy rule, which `rule=reflection` picks. */
#include "model/theory.h"

static void describe(srd_point *point) {
    if (srd_has_rule(point, "reflection"))
        point->features |= SRD_REFLECTION;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    const bool is_plain = p->dimensions == 3 && !(p->features & SRD_ANGULAR_MOMENTUM) &&
                          !SRD_MEASURES(p, fluxes, SRD_THERMAL_DIFFUSIVITY);
    return !(p->features & SRD_REFLECTION) || is_plain ||
           SRD_REFUSE(r, SRD_KEY_MEASURE,
                      "rule \"reflection\" has no formulas for 2D, angular_momentum or heat");
}

/* On the sphere, n_k^2 has the mean 1/3 and n_b^2 n_k^2 has 1/15. So a reflection removes 2/3 of w
 * and 4/5 of w_b w_k. */
static void formulas(srd_point *point) {
    srd_formulas *all = &point->formulas;
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++) {
        all->cell_loss[q] = srd_is_viscosity(q) ? 4.0 / 5.0 : 2.0 / 3.0;
        all->loss[q] = srd_colliding_fraction(point) * all->cell_loss[q];
        all->exchange[q] = 0.15;
    }
    all->diagonal_cell_loss = all->cell_loss[SRD_VISCOSITY];
    all->collisional[SRD_VISCOSITY] = all->loss[SRD_SELF_DIFFUSION] / (12.0 * point->tau);
}

/* A kick joins two velocities that are both within the speed limit. */
static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point, (void)constants;
    bounds->kick = 2.0 * bounds->speed;
    bounds->energy_gain = bounds->speed * bounds->kick;
}

const srd_module srd_reflection_module = {
    .describe = describe,
    .check = check,
    .formulas = formulas,
    .configure = configure,
};
