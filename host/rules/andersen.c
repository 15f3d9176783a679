/* The Andersen rule, and the key that picks the rule. */
#include "rules/keys.h"

#include "theory/compression.h"
#include "theory/theory.h"

enum { ROTATION, ANDERSEN };

static void describe(srd_point *point) {
    if (SRD_RULE_VALUE(point, andersen).choice != ANDERSEN)
        return;
    point->features |= SRD_ANDERSEN | SRD_LABELS;
    point->traits.holds_temperature = point->traits.warms_from_rest = true;
    point->traits.holder = "rule \"andersen\"";
    point->traits.keeps_axis_energies = false;
    point->traits.least_kinetic_angle = NAN;
}

/* In a scan of rules, alpha is for the rotations. It must not then change this rule's numbers. */
static bool reconcile(const srd_resolver *r) {
    const srd_key_id alpha = SRD_OWN_KEY(rotation, SRD_RULE_KEY);
    srd_point *p = r->point;
    if (!(p->features & SRD_ANDERSEN))
        return true;
    if (r->is_set[alpha] && !r->is_scanned[SRD_OWN_KEY(andersen, SRD_RULE_KEY)])
        return SRD_REFUSE(
            r, alpha,
            "alpha cannot be used with rule \"andersen\", which turns nothing; leave it out");
    if (p->model == SRD_MODEL_B)
        return SRD_REFUSE(r, SRD_KEY_MODEL,
                          "model \"B\" cannot be used with rule \"andersen\", which has no axes to "
                          "turn about; leave it out, or use \"2D\"");
    SRD_RULE_VALUE(p, rotation).real = 0.0;
    p->own[SRD_MODULE_andersen][SRD_SET_THERMOSTAT].flag =
        SRD_RULE_VALUE(p, thermostat).choice != SRD_NO_THERMOSTAT;
    SRD_RULE_VALUE(p, thermostat).choice = SRD_NO_THERMOSTAT;
    return true;
}

static double needless_thermostat(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->own[SRD_MODULE_andersen][SRD_SET_THERMOSTAT].flag, 1.0,
                       "rule \"andersen\" is its own thermostat, so thermostat \"cell\" would "
                       "change nothing and is left off");
}

/* A collision keeps nothing of the velocities relative to their cell. */
static void formulas(srd_point *point) {
    srd_formulas *all = &point->formulas;
    const double f = srd_colliding_share(point);
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++) {
        all->cell_loss[q] = 1.0;
        all->loss[q] = f;
        all->exchange[q] = 0.15;
    }
    all->diagonal_cell_loss = 1.0;
    all->collisional[SRD_VISCOSITY] = f / (12.0 * point->tau);
    srd_renew_energy(point);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point, (void)constants;
    bounds->kick = 2.0 * bounds->speed;
    bounds->energy_gain = bounds->speed * bounds->kick;
}

const srd_module srd_andersen_module = {
    .keys = {[SRD_RULE_KEY] = {"rule", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES("rotation", "andersen"),
                               "\"rotation\"",
                               "Collision rule. Andersen draws new velocities relative to each "
                               "cell, and so holds the temperature."}},
    .describe = describe,
    .reconcile = reconcile,
    .advice = {needless_thermostat},
    .formulas = formulas,
    .configure = configure,
};
