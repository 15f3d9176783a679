/* The Andersen rule, and the key that picks the rule. */
#include "model/theory.h"

static void describe(srd_point *point) {
    if (!srd_has_rule(point, "andersen"))
        return;
    point->features |= SRD_ANDERSEN | SRD_LABELS;
    point->traits.holds_temperature = point->traits.warms_from_rest = true;
    point->traits.holder = "rule \"andersen\"";
    point->traits.keeps_axis_energies = false;
    point->traits.least_kinetic_angle = NAN;
}

static bool reconcile(const srd_resolver *r) {
    srd_point *p = r->point;
    if (!(p->features & SRD_ANDERSEN))
        return true;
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
    const double f = srd_colliding_fraction(point);
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++) {
        all->cell_loss[q] = 1.0;
        all->loss[q] = f;
        all->exchange[q] = FIT_EXCHANGE;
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
    .keys = {[SRD_RULE_KEY] = {"rule", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES(SRD_RULE_NAMES),
                               "\"rotation\"; \"andersen\" for bodies that are sheared or twisted, "
                               "if no key chooses a rule",
                               "Collision rule. Andersen draws new velocities relative to each "
                               "cell, and so holds the temperature."}},
    .describe = describe,
    .reconcile = reconcile,
    .advice = {needless_thermostat},
    .formulas = formulas,
    .configure = configure,
};
