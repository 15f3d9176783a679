/* Collisions that keep each cell's angular momentum. */
#include "model/theory.h"

static void describe(srd_point *point) {
    if (!SRD_RULE_VALUE(point, angular_momentum).flag)
        return;
    point->features |= SRD_ANGULAR_MOMENTUM;
    point->traits.holds_temperature = true;
    point->traits.least_kinetic_angle = NAN;
    if (point->features & SRD_ANDERSEN)
        return;
    point->traits.holder = "angular_momentum, which needs the thermostat";
    /* What is turned has the cell's spin in it, and so is not independent of the spin that
     * is kept. */
    point->traits.is_nearly_maxwellian = point->dimensions == 3;
}

static bool reconcile(const srd_resolver *r) {
    const srd_key_id thermostat = SRD_OWN_KEY(thermostat, SRD_RULE_KEY);
    srd_point *p = r->point;
    if (!(p->features & SRD_ANGULAR_MOMENTUM) || (p->features & (SRD_ANDERSEN | SRD_THERMOSTAT)))
        return true;
    if (r->is_set[thermostat])
        return SRD_REFUSE(r, thermostat,
                          "thermostat \"none\" cannot be used with angular_momentum: rotations "
                          "that keep it do not keep the energy");
    SRD_RULE_VALUE(p, thermostat).choice = SRD_CELL_THERMOSTAT;
    p->own[SRD_MODULE_angular_momentum][SRD_SET_THERMOSTAT].flag = true;
    return true;
}

static double implied_thermostat(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->own[SRD_MODULE_angular_momentum][SRD_SET_THERMOSTAT].flag, 1.0,
                       "rotations that keep angular_momentum do not keep the energy, so the "
                       "thermostat is turned on; set thermostat to \"cell\" to say so yourself");
}

static double slow_viscosity(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        !(p->features & SRD_ANDERSEN) && SRD_MEASURES(p, fluxes, SRD_VISCOSITY) && !p->window, 1.0,
        "rotations that keep angular_momentum have only a slow plain sum for the viscosity; "
        "shear_rate=%.2g gives it far sooner",
        srd_gentle_shear_rate(p));
}

/* The freedoms of a cell that are not rigid motions. */
static double freedoms(const srd_point *point, double n) {
    const double d = point->dimensions, turns = d == 2.0 ? 1.0 : fmin(n, 3.0);
    return n < 2.0 ? 0.0 : d * (n - 1.0) - turns;
}

/* The chance that a Poisson count is at least `least`. At small means, 1 less the others would
 * lose all its digits. */
static double chance_of_at_least(double mean, int least) {
    double term = exp(-mean), below = 0, above = 0;
    for (int n = 0; n < least + 16; term *= mean / ++n) {
        if (n < least)
            below += term;
        else
            above += term;
    }
    return mean < 1.0 ? above : 1.0 - below;
}

/* Noguchi and Gompper (2008). Their viscosity takes a cell's inertia at its mean, and so is rough;
 * their diffusion is exact for the first step. Neither counts the thermostat. */
static void formulas(srd_point *point) {
    srd_formulas *all = &point->formulas;
    const double m = srd_occupancy(point), d = point->dimensions, empty = exp(-m);
    const double a = all->cell_loss[SRD_SELF_DIFFUSION];
    const double pairs = chance_of_at_least(m, 2), triples = chance_of_at_least(m, 3);
    static const srd_coefficient stresses[] = {SRD_VISCOSITY, SRD_LONGITUDINAL_VISCOSITY};
    for (size_t i = 0; i < SRD_COUNT(stresses); i++) {
        const srd_coefficient q = stresses[i];
        const double b = q == SRD_VISCOSITY ? all->cell_loss[q] : all->diagonal_cell_loss;
        all->loss[q] = b * pairs + (a + b / d) * m * empty / (d + 2.0) +
                       (a * d - 0.5 * b * (3.0 * d + 2.0)) * triples / (2.0 * m);
    }
    all->energy_loss = all->loss[SRD_BULK_VISCOSITY] = srd_poisson_mean(point, freedoms) / (d * m);
    all->loss[SRD_SELF_DIFFUSION] = a * all->energy_loss;
    all->collisional[SRD_BULK_VISCOSITY] = all->collisional[SRD_VISCOSITY] / d;
    /* M - 7/5 + E (7/5 + 2M/5 + (1/d - 3/10) M^2), in terms that do not cancel. */
    const double moved = m * pairs - 1.4 * triples + (1.0 / d) * m * m * empty;
    all->collisional[SRD_VISCOSITY] = a * moved / (24.0 * m * point->tau);
    all->has_rough_losses = true;
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++) {
        point->formulas_2003[q] = (srd_formula_2003){NAN, NAN, NAN, NAN};
        all->slow_fraction[q] += FIT_SPIN_SLOW_PART;
        all->slow_steps[q] = fmax(all->slow_steps[q], FIT_SLOWING * srd_memory_steps(point, q));
    }
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    srd_angular_momentum *own = &constants->angular_momentum;
    const double room = (constants->core.crowd_limit + 1.0) / 512.0;
    /* Andersen's moment, r x (v - g), has two terms, and its velocity may be half as
     * large again. */
    const double moment = (point->features & SRD_ANDERSEN ? 1.5 : 0.5) * bounds->speed;
    own->place_magic = srd_magic_for(0.5 * room);
    own->spread_magic = srd_magic_for(0.25 * room);
    own->moment_magic = srd_magic_for(moment * room);
    own->place_quantum = (float)srd_quantum_of(own->place_magic);
    own->spread_quantum = (float)srd_quantum_of(own->spread_magic);
    own->moment_quantum = (float)srd_quantum_of(own->moment_magic);
    for (int k = 0; k < 3; k++) {
        const bool is_used = k != 1 || point->dimensions == 3;
        own->per_unit[k] = is_used ? constants->core.per_cell_size : 0.0F;
        own->corner[k] = own->place_magic - (is_used ? 0.5F : 0.0F);
    }
    own->least_inertia = 1024.0F * own->spread_quantum;
    own->turn = constants->rotation.turn;
    own->thermostat = constants->thermostat;
}

const srd_module srd_angular_momentum_module = {
    .keys =
        {[SRD_RULE_KEY] =
             {"angular_momentum", SRD_TYPE_FLAG, 0, 0, NULL,
              "false; true where rule is \"andersen\" by default",
              "Keep each cell's angular momentum. With rotations, this turns the thermostat on."}},
    .describe = describe,
    .reconcile = reconcile,
    .advice = {implied_thermostat, slow_viscosity},
    .formulas = formulas,
    .configure = configure,
};
