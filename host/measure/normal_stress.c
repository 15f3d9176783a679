/* The diagonal stresses, and the bulk and longitudinal viscosities that come from them. */
#include "measure/coefficient.h"
#include "measure/residuals.h"

/* In the correlator, the stresses' mean takes the place of the shear stress, and they themselves
 * that of the heat flux. */
enum { BULK, LONGITUDINAL };

static void describe(srd_point *point) {
    if (!srd_measures_normal_stress(point))
        return;
    point->features |= SRD_NORMAL_STRESS;
    point->traits.uses_green_kubo = true;
}

/* Asking for either viscosity brings the other, and whatever else the sound attenuation needs. */
static bool reconcile(const srd_resolver *r) {
    srd_point *p = r->point;
    if (!srd_measures_normal_stress(p) || !srd_is_plain_fluid(p))
        return true;
    SRD_MEASURES(p, normal_stress, BULK) = SRD_MEASURES(p, normal_stress, LONGITUDINAL) = true;
    if (p->traits.holds_temperature || SRD_MEASURES(p, fluxes, SRD_THERMAL_DIFFUSIVITY))
        return true;
    SRD_MEASURES(p, fluxes, SRD_THERMAL_DIFFUSIVITY) = true;
    p->has_heat_for_sound = true;
    return true;
}

static double thin_box(const srd_point *point, char *warning) {
    return srd_thin_box_advice(&srd_normal_stress_observable.measurements[LONGITUDINAL], point,
                               warning);
}

static double independent_components(const srd_point *point, srd_coefficient q) {
    return q == SRD_BULK_VISCOSITY
               ? 1.0
               : point->dimensions - (point->traits.holds_temperature ? 0.0 : 1.0);
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    const srd_coefficient q = self->coefficient;
    const double components = independent_components(point, q);
    if (srd_has_normal_residual(point, q))
        return srd_residual_steps(point, q, srd_residual_noise(point, q) / sqrt(components));
    return srd_plain_steps(point, q, components);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point;
    srd_bound_channels(constants, SRD_IN_COLLISION, SRD_FIRST_CHANNEL_normal_stress, 3,
                       bounds->kick / constants->core.per_cell_size);
    srd_bound_channels(constants, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_normal_stress, 3,
                       srd_square(bounds->speed));
}

/* Less the pressure. Where the energy is fixed, so is that, and its drift by rounding goes too. */
static srd_flux_sample sample_of(const srd_record_layout *layout, const srd_own_sums *sums) {
    const srd_point *point = layout->point;
    srd_flux_sample sample = {0};
    double *mean = sample.at[0], (*along)[2] = sample.at + SRD_FIRST_HEAT_COMPONENT;
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        srd_normal_stress_of(layout, sums, axis, along[axis]);
        for (int part = 0; part < 2; part++)
            mean[part] += along[axis][part] / point->dimensions;
    }
    const double at_rest = point->traits.holds_temperature ? 1.0 - point->particles : mean[0];
    mean[0] -= at_rest;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        along[axis][0] -= at_rest;
    return sample;
}

/* A block has the products, and then the sum of each part of the mean stress. */
static size_t product_words(const srd_sampling *sampling) {
    return sampling->lag_levels * sizeof(srd_lag_products) / sizeof(double);
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)point;
    return (srd_record_slice){0, sampling->lag_levels * sizeof(srd_lag_history) / sizeof(double),
                              product_words(sampling) + 2};
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    const srd_record_layout *layout = record->layout;
    const u32 components[] = {2, layout->point->dimensions};
    srd_flux_sample samples[SRD_SAMPLE_RUN];
    for (size_t done = 0; record->block && done < count; done += SRD_SAMPLE_RUN) {
        const size_t run = srd_min(count - done, SRD_SAMPLE_RUN);
        for (size_t i = 0; i < run; i++, sums.row += sums.stride) {
            samples[i] = sample_of(layout, &sums);
            for (size_t part = 0; part < 2; part++)
                record->block[product_words(&layout->sampling) + part] += samples[i].at[0][part];
        }
        srd_correlate(components, layout->sampling.lag_levels, first + done - layout->point->warmup,
                      run, samples, (srd_lag_history *)record->working,
                      (srd_lag_products *)record->block);
    }
}

static double row_total(const srd_ensemble *ensemble, const srd_blocks *blocks, size_t row,
                        srd_part part) {
    const double *sums =
        srd_row(ensemble, blocks, row) + product_words(&ensemble->layout->sampling);
    return part == SRD_TOTAL ? sums[0] + sums[1] : sums[part - SRD_KINETIC];
}

/* A thermostat that is off by a fraction e would add N e^2 to every lag, so the mean that is left
 * is taken out too. Its own variance is put back, or the sum would be low by its window over the
 * run. */
static void add_offsets(srd_curve *curve, const srd_ensemble *ensemble, srd_part part,
                        double weight) {
    const srd_blocks *blocks = &curve->blocks;
    const double steps = (double)ensemble->measured * (double)ensemble->layout->point->replicas;
    double mean = 0;
    for (size_t row = 0; row < blocks->rows; row++)
        mean += row_total(ensemble, blocks, row, part) / steps;
    for (size_t row = 0; row < blocks->rows; row++)
        curve->scratch[row] = (row_total(ensemble, blocks, row, part) -
                               mean * srd_samples_in_row(ensemble, blocks, row, 1, 0.0)) /
                              steps;
    const double variance = srd_square(srd_blocks_error(blocks, curve->scratch, 1));
    for (size_t row = 0; row < blocks->rows; row++) {
        const double own = row_total(ensemble, blocks, row, part) /
                           srd_samples_in_row(ensemble, blocks, row, 1, 0.0);
        curve->offsets[row] += weight * (mean * (2.0 * own - mean) - variance);
    }
}

static void fill_curve(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                       srd_part part) {
    const srd_point *point = ensemble->layout->point;
    const double components = q == SRD_BULK_VISCOSITY ? 1.0 : point->dimensions;
    add_offsets(curve, ensemble, part == SRD_MIXED ? SRD_TOTAL : part, components);
    for (srd_part other = SRD_KINETIC; part == SRD_MIXED && other < SRD_MIXED; other++)
        add_offsets(curve, ensemble, other, -components);
    srd_correlator_fill(curve, ensemble, q == SRD_BULK_VISCOSITY ? BULK : LONGITUDINAL, part,
                        point->kT * point->tau / (point->particles * components));
}

static srd_correlation correlation_of(const srd_ensemble *ensemble, srd_coefficient q) {
    const srd_point *point = ensemble->layout->point;
    const bool is_held = point->traits.holds_temperature;
    srd_correlation c = {.flux = "the kinetic pressure", "pressure_variance", "pressure_loss"};
    /* With the temperature held, the longitudinal flux decays at two rates. */
    if (q == SRD_LONGITUDINAL_VISCOSITY)
        c = (srd_correlation){.flux = "the kinetic normal stress",
                              "normal_stress_variance",
                              is_held ? NULL : "normal_stress_loss"};
    c.variance = srd_kinetic_stress_variance(point, q);
    c.coefficient = q;
    c.estimator = srd_has_normal_residual(point, q) ? SRD_RESIDUAL : SRD_PLAIN;
    c.fill[SRD_PLAIN] = fill_curve;
    c.fill[SRD_RESIDUAL] = srd_normal_residual_fill;
    c.finite_size = 4.0;
    srd_describe_flux(ensemble, independent_components(point, q), 15.0 / point->particles, &c);
    return c;
}

const srd_module srd_normal_stress_module = {
    .describe = describe, .reconcile = reconcile, .advice = {thin_box}, .configure = configure};

const srd_observable srd_normal_stress_observable = {
    .measurements = {[BULK] = {"bulk_viscosity", "Bulk viscosity (kinematic)",
                               SRD_QUANTITIES({"bulk_viscosity", "bulk viscosity", "nu_V"}),
                               SRD_BULK_VISCOSITY, SRD_GREEN_KUBO_MEASUREMENT},
                     [LONGITUDINAL] = {"longitudinal_viscosity",
                                       "Longitudinal viscosity (kinematic)",
                                       SRD_QUANTITIES({"longitudinal_viscosity",
                                                       "longitudinal viscosity", "nu_L", true}),
                                       SRD_LONGITUDINAL_VISCOSITY, SRD_GREEN_KUBO_MEASUREMENT}},
    .record_words = record_words,
    .add_steps = add_steps,
};
