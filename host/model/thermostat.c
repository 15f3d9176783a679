/* The cell thermostat. */
#include "model/theory.h"

static void describe(srd_point *point) {
    if (SRD_RULE_VALUE(point, thermostat).choice == SRD_NO_THERMOSTAT ||
        (point->features & SRD_ANDERSEN))
        return;
    point->features |= SRD_THERMOSTAT;
    point->traits.holds_temperature = true;
    point->traits.holder = "a thermostat";
    point->traits.keeps_axis_energies = false;
}

/* The thermostat scales a cell's relative velocities by sqrt(E' / E), where both energies are
 * Gamma(k) with k = d (n - 1) / 2. These are the losses of such a cell, times n - 1. */
static double tensor_loss(const srd_point *point, double n, double cell_loss) {
    const double k = 0.5 * point->dimensions * (n - 1.0), kept = 1.0 - cell_loss;
    return n < 2.0 ? 0.0 : (n - 1.0) * (1.0 - kept * k / (k + 1.0));
}

static double stress_loss(const srd_point *point, double n) {
    return tensor_loss(point, n, point->formulas.cell_loss[SRD_VISCOSITY]);
}

static double diagonal_loss(const srd_point *point, double n) {
    return tensor_loss(point, n, point->formulas.diagonal_cell_loss);
}

/* The mean of sqrt(E' / E) that a velocity feels, Gamma(k + 1/2)^2 / (k Gamma(k)^2). At large k it
 * comes from Stirling's series. */
static double mean_scaling(double k) {
    if (k < 64.0)
        return srd_square(tgamma(k + 0.5) / tgamma(k)) / k;
    return exp((-0.25 + (1.0 / 96.0 - 1.0 / (320.0 * k * k)) / (k * k)) / k);
}

static double momentum_loss(const srd_point *point, double n) {
    const double d = point->dimensions, kept = 1.0 - point->formulas.cell_loss[SRD_SELF_DIFFUSION];
    return n < 2.0 ? 0.0 : (n - 1.0) * (1.0 - kept * mean_scaling(0.5 * d * (n - 1.0)));
}

/* Some velocities are scaled more than others, and the directions of the least scaled outlast the
 * first decay: nearly as they would without the thermostat, up to a limit. */
static void change_loss(srd_point *point, srd_coefficient q, srd_cell_term *cell_loss) {
    srd_formulas *all = &point->formulas;
    const double bare = all->loss[q],
                 loss = srd_poisson_mean(point, cell_loss) / srd_occupancy(point);
    all->loss[q] = loss;
    all->slow_fraction[q] = FIT_THERMOSTAT_SLOW_PART * fabs(1.0 - bare / loss);
    all->slow_steps[q] =
        fmin(srd_decay_steps(bare), FIT_THERMOSTAT_SLOWING * srd_decay_steps(loss));
}

static void formulas(srd_point *point) {
    srd_formulas *all = &point->formulas;
    change_loss(point, SRD_VISCOSITY, stress_loss);
    change_loss(point, SRD_LONGITUDINAL_VISCOSITY, diagonal_loss);
    change_loss(point, SRD_SELF_DIFFUSION, momentum_loss);
    all->collisional[SRD_VISCOSITY] = all->loss[SRD_SELF_DIFFUSION] / (12.0 * point->tau);
    srd_renew_energy(point);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point;
    constants->thermostat.noise = 4.0F * constants->core.square_quantum;
    bounds->kick = 2.0 * bounds->speed;
    bounds->energy_gain = bounds->speed * bounds->kick;
}

const srd_module srd_thermostat_module = {
    .keys = {[SRD_RULE_KEY] = {"thermostat", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES("none", "cell"),
                               "\"cell\" if anything is driven, else \"none\"",
                               "With cell, each cell draws a new relative energy in every step."}},
    .describe = describe,
    .formulas = formulas,
    .configure = configure,
};
