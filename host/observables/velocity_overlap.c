/* The velocity autocorrelation, and the self-diffusion that comes from it. */
#include "module/module.h"

#include "module/reporting.h"
#include "observables/coefficient.h"

static void describe(srd_point *point) {
    if (!(point->measure & SRD_MEASURE(velocity_overlap, 0)))
        return;
    point->features |= SRD_VELOCITY_OVERLAP;
    point->traits.uses_green_kubo = true;
}

static double thin_box(const srd_point *point, char *warning) {
    return srd_thin_box_advice(srd_velocity_overlap_module.measurements, point, warning);
}

/* A window reaches half the spacing of the time origins, which takes 16 spacings of each replica.
 */
static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    const double window = srd_likely_window(point, self->coefficient);
    return srd_coefficient_steps(point, self->coefficient,
                                 8.0 * window * window /
                                     ((double)point->dimensions * point->particles),
                                 32.0 * (double)point->replicas);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    const srd_sampling sampling = srd_sampling_of(point);
    constants->velocity_overlap =
        (srd_velocity_overlap){sampling.origin_spacing_min, sampling.origin_spacing_max};
    srd_bound_channels(constants, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_velocity_overlap, 1,
                       srd_square(bounds->speed));
}

/* Each lag has a sum and a count, side by side. */
static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)point;
    return (srd_record_slice){.block = 2 * (size_t)sampling->origin_spacing_max};
}

static u32 spacing_at(const srd_record_layout *layout, u64 time) {
    return srd_origin_spacing(time, layout->sampling.origin_spacing_min,
                              layout->sampling.origin_spacing_max);
}

static void add_step(const srd_own_record *record, u64 step, const srd_own_sums *sums) {
    const srd_point *point = record->layout->point;
    if (!record->block)
        return;
    const u64 time = step - point->warmup;
    double *pair = record->block + 2 * (time % spacing_at(record->layout, time));
    pair[0] +=
        srd_channel_value(sums, SRD_IN_FLIGHT, 0) / ((double)point->dimensions * point->particles);
    pair[1] += 1.0;
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    for (u64 step = first; step < first + count; step++, sums.row += sums.stride)
        add_step(record, step, &sums);
}

static bool is_on_ladder(u64 lag) {
    while (lag >= SRD_LAGS && lag % SRD_LEVEL_RATIO == 0)
        lag /= SRD_LEVEL_RATIO;
    return lag < SRD_LAGS;
}

/* Returns how many time origins have reached the lag. */
static double gather_overlaps(srd_curve *curve, const srd_ensemble *ensemble, size_t lag) {
    double origins = 0;
    for (size_t row = 0; row < curve->blocks.rows; row++) {
        const double *pair = srd_row(ensemble, &curve->blocks, row) + 2 * lag;
        curve->totals[row] = pair[0];
        curve->counts[row] = pair[1];
        origins += pair[1];
    }
    return origins;
}

static void fill_curve(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                       srd_part part) {
    (void)q, (void)part;
    const srd_point *point = ensemble->layout->point;
    const srd_sampling *sampling = &ensemble->layout->sampling;
    curve->least_pool = spacing_at(ensemble->layout, ensemble->measured - 1);
    double displacement = 0;
    for (size_t lag = 0; lag < sampling->origin_spacing_max; lag++) {
        if (gather_overlaps(curve, ensemble, lag) <
            (lag < sampling->origin_spacing_min ? 1 : 2) * SRD_FEWEST_BLOCKS)
            return;
        srd_curve_add_lag(curve, point->kT * point->tau, lag == 0 ? 0.5 : 1.0);
        if (is_on_ladder(lag))
            srd_curve_add_rung(curve, lag, 1.0)->displacement = displacement;
        displacement += 2.0 * point->dimensions * point->tau * curve->sum;
    }
}

static srd_correlation correlation_of(const srd_ensemble *ensemble) {
    const srd_point *point = ensemble->layout->point;
    const double spacing = spacing_at(ensemble->layout, ensemble->measured - 1);
    const double terms = (double)ensemble->measured * (double)point->replicas / spacing *
                         point->dimensions * point->particles;
    const double memory = srd_slow_memory_steps(point, SRD_SELF_DIFFUSION);
    const double energy =
        point->traits.holds_temperature ? 2.0 * (1.0 + 2.0 * memory / spacing) : 0.0;
    return (srd_correlation){
        .coefficient = SRD_SELF_DIFFUSION,
        .fill = fill_curve,
        .longest_window = 0.5 * ensemble->layout->sampling.origin_spacing_max,
        .flux = "a particle's velocity",
        .variance_name = "velocity_variance",
        .loss_name = "velocity_loss",
        .variance = 1.0,
        .variance_noise = sqrt(energy / terms),
        .loss_noise = sqrt(4.0 * fmin(point->formulas.loss[SRD_SELF_DIFFUSION], 1.0) / terms),
        .finite_size = 2.0};
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             bool in_full, srdcl_error *error) {
    (void)self;
    const srd_correlation correlation = correlation_of(ensemble);
    return srd_coefficient_estimate(ensemble, &correlation, in_full, error);
}

static bool check_run(const srd_measurement *self, const srd_ensemble *ensemble,
                      srd_self_check *found, srd_verdict *verdict, srdcl_error *error) {
    (void)self;
    const srd_correlation correlation = correlation_of(ensemble);
    return srd_check_flux(ensemble, &correlation, found, verdict, error);
}

const srd_module srd_velocity_overlap_module = {
    .describe = describe,
    .advice = {thin_box},
    .configure = configure,
    .measurements = {{"self_diffusion", "Self-diffusion", SRD_SELF_DIFFUSION,
                      SRD_GREEN_KUBO_MEASUREMENT}},
    .record_words = record_words,
    .add_steps = add_steps,
};
