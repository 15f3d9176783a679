/* What a fluid in equilibrium must show whatever its transport coefficients are. A run that misses
 * one of these was not in equilibrium, or was not computed right. */
#include "measure/curve.h"

/* A run makes up to eight comparisons, whose errors are themselves rough. */
static const double alarm_sigmas = 5.0;

static const char not_in_equilibrium[] =
    "the fluid was not in equilibrium, or this build is faulty (try `srdcl selftest`)";

static bool agrees(srd_self_check *check, srd_comparison comparison) {
    assert(check->count < SRD_COUNT(check->comparisons));
    check->comparisons[check->count++] = comparison;
    return fabs(comparison.measured - comparison.expected) <= comparison.tolerance;
}

static void check_temperature(const srd_ensemble *ensemble, double relative_error,
                              srd_self_check *check, srd_verdict *verdict) {
    const srd_point *point = ensemble->layout->point;
    const double freedoms = (double)point->dimensions * point->particles * (double)point->replicas;
    double kT = 0;
    for (size_t r = 0; r < point->replicas; r++)
        kT += (double)ensemble->records[r]->now.squares * ensemble->layout->units.total_squares *
              point->kT / freedoms;
    /* A thermostat gives a chi-squared energy, less one particle's fraction for the
     * fixed momentum. */
    const double fraction =
        point->traits.holds_temperature
            ? alarm_sigmas * sqrt(2.0 / freedoms) + 16.0 / freedoms + 1.0 / point->particles + 2e-4
            : fmax(0.5 * fmin(relative_error, 0.02), 2e-4);
    check->energy_drift = point->traits.holds_temperature ? 0.0 : fabs(kT / point->kT - 1.0);
    const bool holds =
        agrees(check, (srd_comparison){"temperature", kT, point->kT, fraction * point->kT});
    srd_verdict_report(verdict, SRD_TEMPERATURE, holds,
                       "the fluid ended at kT = %.6g, not %.6g: %s", kT, point->kT,
                       point->traits.holds_temperature || fabs(kT / point->kT - 1.0) > 0.05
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
                                    ensemble->layout->units.total_momentum / count);
    /* A tenth of a thermal momentum, the random walk of rounding, and what `initial` may keep. */
    const double walk =
        10.0 * ensemble->layout->units.bin_momentum * sqrt((double)ensemble->records[0]->steps);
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

/* Block errors alone are too rough to judge by five of them, and shrink with the very variance that
 * is in doubt. So the noise that a sound run should have counts where it is larger. */
static void check_variance(const srd_point *point, const srd_correlation *c, const srd_curve *curve,
                           srd_self_check *check, srd_verdict *verdict) {
    const double unit = point->kT * point->tau;
    const srd_estimate variance = srd_curve_read(curve, 0, SRD_CORRELATION);
    const double excess = point->traits.is_nearly_maxwellian && c->has_parts ? 0.2 : 0.0;
    const double tolerance =
        alarm_sigmas * fmax(variance.error / unit, c->variance_noise * c->variance) +
        c->variance * (c->finite_size / point->particles + 2e-4 + excess +
                       3.0 * fmin(check->energy_drift, 0.01));
    srd_verdict_report(verdict, SRD_FLUX_VARIANCE,
                       agrees(check, (srd_comparison){c->variance_name, variance.value / unit,
                                                      c->variance, tolerance}),
                       "the variance of %s is %.3g times its exact value: %s", c->flux,
                       variance.value / unit / c->variance, not_in_equilibrium);
}

static void check_loss(const srd_ensemble *ensemble, const srd_correlation *c,
                       const srd_curve *curve, srd_self_check *check, srd_verdict *verdict) {
    const srd_point *point = ensemble->layout->point;
    const srd_estimate kept = srd_curve_first_ratio(curve);
    const double loss = point->formulas.loss[c->coefficient];
    const double noise = hypot(fmax(kept.error, c->loss_noise),
                               loss * srd_unmixed_fraction(point, (double)ensemble->measured));
    const double tolerance =
        alarm_sigmas * noise + (c->finite_size / point->particles + 2e-4) * loss + 1e-5;
    srd_verdict_report(
        verdict, SRD_COLLISION_LOSS,
        agrees(check, (srd_comparison){c->loss_name, 1.0 - kept.value, loss, tolerance}),
        "a collision removes %.4g of %s, but must remove %.4g: %s", 1.0 - kept.value, c->flux, loss,
        not_in_equilibrium);
}

bool srd_check_flux(const srd_ensemble *ensemble, const srd_correlation *correlation,
                    srd_self_check *check, srd_verdict *verdict, srdcl_error *error) {
    srd_curve *curve = srd_curve_build(ensemble, correlation->fill[SRD_PLAIN],
                                       correlation->coefficient, SRD_KINETIC, error);
    if (!curve)
        return false;
    verdict->needed |= SRD_NEEDS(SRD_FLUX_VARIANCE);
    if (curve->count >= 2)
        check_variance(ensemble->layout->point, correlation, curve, check, verdict);
    if (curve->count >= 2 && correlation->loss_name &&
        !ensemble->layout->point->formulas.has_rough_losses)
        check_loss(ensemble, correlation, curve, check, verdict);
    srd_curve_free(curve);
    return true;
}

/* A plain sum that has not converged may lack as much as theory does. */
void srd_check_estimators(const srd_ensemble *ensemble, const srd_correlation *c,
                          const srd_green_kubo_sum *plain, srd_green_kubo_sum *residual) {
    const srd_point *point = ensemble->layout->point;
    const srd_estimate first = plain->outcome.estimate, second = residual->outcome.estimate;
    if (isnan(second.value))
        return;
    const double size = fabs(second.value);
    const double expected = size * hypot(sqrt(2.0 * (2.0 * plain->window + 1.0) / c->samples),
                                         srd_unmixed_fraction(point, (double)ensemble->measured));
    const double lacking = srd_verdict_converged(&plain->outcome.verdict)
                               ? 0.0
                               : fabs(second.value - srd_theory(point, c->coefficient));
    const double tolerance = alarm_sigmas * hypot(fmax(first.error, expected), second.error) +
                             size * 3.0 * srd_fixed_totals_fraction(point, c->coefficient) +
                             lacking;
    srd_verdict_report(&residual->outcome.verdict, SRD_ESTIMATORS_AGREE,
                       fabs(first.value - second.value) <= tolerance,
                       "the plain sum, %.5g +- %.2g, disagrees with the %s: %s", first.value,
                       first.error, c->estimator == SRD_RESIDUAL ? "residual one" : "displacement",
                       not_in_equilibrium);
}
