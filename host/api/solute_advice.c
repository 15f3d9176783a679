/* Warnings about the solutes that a caller steps a fluid with. */
#include "api/api.h"
#include "model/object_theory.h"

enum { OFF_TEMPERATURE, DRIFT, WARNINGS };

static const char *const warnings[WARNINGS] = {
    SRD_OFF_TEMPERATURE_WARNING,
    "the solutes and the solvent have a net momentum along the last axis. Under shear_rate, that "
    "drags the flow ever further off its profile; start the solutes with no net momentum, by "
    "subtracting their mean velocity along that axis"};

static bool are_off_temperature(const srd_point *point, srd_given_solutes given) {
    for (size_t i = 0; point->traits.is_nearly_maxwellian && i < given.count; i++)
        if (given.masses[i] != 1.0)
            return true;
    return false;
}

/* Rounding leaves a solvent well under a hundredth of its thermal momentum. */
static bool drifts(srd_batch *batch, srd_given_solutes given, srdcl_error *error) {
    const srd_point *point = &batch->point;
    const size_t d = point->dimensions;
    srd_particle_totals totals;
    if (!srd_batch_settle(batch, error) ||
        !srd_totals_take(batch->engine, point, batch->replicas, &totals, error))
        return false;
    double mass = srd_total_mass(point),
           momentum = (double)totals.momentum[2] * sqrt(point->kT) *
                      srd_units_of(&batch->replicas->job.constants.core).total_momentum;
    for (size_t i = 0; i < given.count; i++) {
        mass += given.masses[i];
        momentum += given.masses[i] * given.velocities[i * d + d - 1];
    }
    return fabs(momentum) > 0.01 * sqrt(point->kT * mass);
}

/* The sum over the solvent is costly, so it is taken again only when there are new solutes. */
bool srd_advise_on_solutes(srd_solute_advice *advice, srd_batch *batch, srd_given_solutes given,
                           srdcl_error *error) {
    if (!(advice->earned & 1U << OFF_TEMPERATURE) && are_off_temperature(&batch->point, given))
        advice->earned |= 1U << OFF_TEMPERATURE;
    if (batch->point.traits.shear_rate == 0.0 || advice->earned & 1U << DRIFT ||
        given.count <= advice->checked)
        return true;
    advice->checked = given.count;
    advice->earned |= drifts(batch, given, error) ? 1U << DRIFT : 0;
    return srd_ok(error);
}

const char *srd_solute_advice_take(srd_solute_advice *advice) {
    const u32 waiting = advice->earned & ~advice->taken;
    if (!waiting)
        return NULL;
    advice->taken |= 1U << __builtin_ctz(waiting);
    return warnings[__builtin_ctz(waiting)];
}
