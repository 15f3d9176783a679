#include "analysis/self_check.h"

#include "analysis/curve.h"
#include "theory/theory.h"

/* A run makes up to eight comparisons, whose errors are themselves rough. */
static const double alarm_sigmas = 5.0;

enum { FEWEST_PARTICLES = 16 }; /* below this, terms of order 1 / N could hide any fault */

static const char not_in_equilibrium[] =
    "the fluid was not in equilibrium, or this build is faulty (try `srdcl selftest`)";

void srd_check_setting(const srd_point *point, srd_verdict *verdict) {
    srd_verdict_report(verdict, SRD_THERMAL_MOTION, !point->given_frozen,
                       "the initial velocities are all the same, so the fluid is frozen at kT = 0; "
                       "give initial.positions alone to draw Maxwell velocities");
    srd_verdict_report(
        verdict, SRD_ERGODIC, point->cells > 1,
        "a box of one cell is not ergodic: all particles turn together, so the value "
        "depends on the seed; use a box of 2 or more");
    srd_verdict_report(verdict, SRD_ENOUGH_PARTICLES, point->particles >= FEWEST_PARTICLES,
                       "%u particles are too few for a fluid, and for the run to check itself; use "
                       "%d or more",
                       point->particles, FEWEST_PARTICLES);
    srd_verdict_report(verdict, SRD_ERGODIC, point->thermostat || !srd_only_flips(point),
                       "at 180 degrees this model is not ergodic: it keeps the energy of each "
                       "velocity component");
}

static bool agrees(srd_self_check *check, srd_comparison comparison) {
    check->comparisons[check->count++] = comparison;
    return fabs(comparison.measured - comparison.expected) <= comparison.tolerance;
}

static void check_temperature(const srd_ensemble *ensemble, double relative_error,
                              srd_self_check *check, srd_verdict *verdict) {
    const srd_point *point = ensemble->layout->point;
    const double freedoms = (double)point->dimensions * point->particles * (double)point->replicas;
    double kT = 0;
    for (size_t r = 0; r < point->replicas; r++)
        kT += (double)ensemble->records[r]->now.squares * ensemble->units.census_squares *
              point->kT / freedoms;
    /* A thermostat gives a chi-squared energy, less one particle's share for the fixed momentum. */
    const double share = point->thermostat ? alarm_sigmas * sqrt(2.0 / freedoms) + 16.0 / freedoms +
                                                 1.0 / point->particles + 2e-4
                                           : fmax(0.5 * fmin(relative_error, 0.02), 2e-4);
    check->energy_drift = point->thermostat ? 0.0 : fabs(kT / point->kT - 1.0);
    const bool holds =
        agrees(check, (srd_comparison){"temperature", kT, point->kT, share * point->kT});
    srd_verdict_report(verdict, SRD_TEMPERATURE, holds,
                       "the fluid ended at kT = %.6g, not %.6g: %s", kT, point->kT,
                       point->thermostat || fabs(kT / point->kT - 1.0) > 0.05
                           ? not_in_equilibrium
                           : "rounding has made its energy drift; use more replicas with fewer "
                             "steps");
}

static void check_momentum(const srd_ensemble *ensemble, srd_self_check *check,
                           srd_verdict *verdict) {
    const srd_point *point = ensemble->layout->point;
    const double count = point->particles, unit = sqrt(point->kT);
    double worst = 0;
    for (size_t r = 0; r < point->replicas; r++)
        for (int k = 0; k < 3; k++)
            worst = fmax(worst, fabs((double)ensemble->records[r]->now.momentum[k]) *
                                    ensemble->units.census_momentum / count);
    /* A tenth of a thermal momentum, the random walk of rounding, and what `initial` may keep. */
    const double walk =
        10.0 * ensemble->units.bin_momentum * sqrt((double)ensemble->records[0]->steps);
    const double tolerance = (0.1 + walk) / sqrt(count) + 2e-4;
    const bool holds =
        agrees(check, (srd_comparison){"momentum", worst * unit, 0, tolerance * unit});
    srd_verdict_report(verdict, SRD_MOMENTUM, holds,
                       "the fluid's mean velocity is off the given flow by %.3g: %s", worst * unit,
                       not_in_equilibrium);
}

void srd_check_conserved(const srd_ensemble *ensemble, double relative_error, srd_self_check *check,
                         srd_verdict *verdict) {
    check_temperature(ensemble, relative_error, check, verdict);
    check_momentum(ensemble, check, verdict);
}

static const struct {
    const char *flux, *variance, *loss;
    double kurtosis;    /* of one particle's term, roughly */
    double finite_size; /* the terms of order 1 / N are at most this over N */
} fluxes[SRD_COEFFICIENTS] = {
    {"the kinetic stress", "stress_variance", "stress_loss", 9.0, 2.0},
    {"the kinetic heat flux", "heat_flux_variance", "heat_flux_loss", 80.0, 5.0},
    {"a particle's velocity", "velocity_variance", "velocity_loss", 3.0, 2.0}};

/* The relative errors that a sound run should have. Block errors alone are too rough to judge by
 * five of them, and shrink with the very variance that is in doubt. */
typedef struct {
    double variance, loss;
} expected_noise;

static expected_noise noise_of(const srd_ensemble *ensemble, srd_quantity q, double spacing) {
    const srd_point *point = ensemble->layout->point;
    const double steps = (double)ensemble->measured * (double)point->replicas;
    const double loss = srd_theory_loss(point, q), memory = srd_slow_memory_steps(point, q);
    if (q == SRD_SELF_DIFFUSION) {
        const double terms = steps / spacing * point->dimensions * point->particles;
        const double energy = point->thermostat ? 2.0 * (1.0 + 2.0 * memory / spacing) : 0.0;
        return (expected_noise){sqrt(energy / terms), sqrt(4.0 * fmin(loss, 1.0) / terms)};
    }
    /* The kinetic stress is symmetric. In the cell form only particles that cross a face count. */
    const double samples = steps * srd_flux_components(point, q) / (q == SRD_VISCOSITY ? 2 : 1);
    const double counted =
        point->particles *
        (point->flux_form == SRD_FORM_CELL ? fmin(point->mean_free_path, 1.0) : 1.0);
    const double rare = fluxes[q].kurtosis / counted;
    return (expected_noise){sqrt((2.0 + rare) / tanh(1.0 / memory) / samples),
                            sqrt((loss * (2.0 - loss) + loss * rare) / samples)};
}

static void check_flux(const srd_ensemble *ensemble, srd_quantity q, const srd_curve *curve,
                       srd_self_check *check, srd_verdict *verdict) {
    const srd_point *point = ensemble->layout->point;
    const expected_noise noise = noise_of(ensemble, q, curve->least_pool);
    const double unit = point->kT * point->tau, expected = srd_theory_flux_variance(point, q);
    const srd_estimate variance = srd_curve_read(curve, 0, SRD_CORRELATION);
    const double allowed = fluxes[q].finite_size / point->particles + 2e-4;
    const double tolerance = alarm_sigmas * fmax(variance.error / unit, noise.variance * expected) +
                             expected * (allowed + 3.0 * fmin(check->energy_drift, 0.01));
    srd_verdict_report(verdict, SRD_FLUX_VARIANCE,
                       agrees(check, (srd_comparison){fluxes[q].variance, variance.value / unit,
                                                      expected, tolerance}),
                       "the variance of %s is %.3g times its exact value: %s", fluxes[q].flux,
                       variance.value / unit / expected, not_in_equilibrium);
    if (point->flux_form == SRD_FORM_CELL && q != SRD_SELF_DIFFUSION)
        return; /* its loss has no closed form */

    const srd_estimate kept = srd_curve_first_ratio(curve);
    const double loss = srd_theory_loss(point, q);
    srd_verdict_report(
        verdict, SRD_COLLISION_LOSS,
        agrees(
            check,
            (srd_comparison){
                fluxes[q].loss, 1.0 - kept.value, loss,
                alarm_sigmas * hypot(fmax(kept.error, noise.loss),
                                     loss * srd_unmixed_share(point, (double)ensemble->measured)) +
                    allowed * loss + 1e-5}),
        "a collision removes %.4g of %s, but must remove %.4g: %s", 1.0 - kept.value,
        fluxes[q].flux, loss, not_in_equilibrium);
}

bool srd_check_fluxes(const srd_ensemble *ensemble, srd_self_check *check, srd_verdict *verdict,
                      srdcl_error *error) {
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++) {
        if (!srd_measures(ensemble->layout->point, q))
            continue;
        srd_curve *curve = srd_curve_build(ensemble, q, SRD_KINETIC, error);
        if (!curve)
            return false;
        verdict->needed |= SRD_NEEDS(SRD_FLUX_VARIANCE);
        if (curve->count >= 2)
            check_flux(ensemble, q, curve, check, verdict);
        srd_curve_free(curve);
    }
    return true;
}
