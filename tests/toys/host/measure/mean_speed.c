/* A toy observable, which `measure=mean_speed` picks. */
#include "measure/observable.h"

static void describe(srd_point *point) {
    if (SRD_MEASURES(point, mean_speed, 0))
        point->features |= SRD_MEAN_SPEED;
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)point;
    srd_bound_channels(constants, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_mean_speed, 1, bounds->speed);
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)point, (void)sampling;
    return (srd_record_slice){.block = 1};
}

/* There is no block during the warm-up. */
static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    (void)first;
    for (size_t i = 0; record->block && i < count; i++, sums.row += sums.stride)
        *record->block += srd_channel_value(&sums, SRD_IN_FLIGHT, 0);
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    const double unit = sqrt(point->kT) / point->particles,
                 memory = 4.0 * srd_memory_steps(point, SRD_SELF_DIFFUSION);
    srd_outcome *outcome = srd_allocate(1, sizeof *outcome, error);
    if (!outcome)
        return NULL;
    outcome->estimate = srd_mean_of(ensemble, (srd_word_sum){0, 1, &unit}, memory);
    outcome->theory = sqrt((point->dimensions == 3 ? 8.0 / SRD_PI : SRD_PI / 2.0) * point->kT);
    srd_judge(ensemble, (srd_evidence){memory}, outcome);
    return outcome;
}

const srd_module srd_mean_speed_module = {
    .describe = describe,
    .configure = configure,
};

const srd_observable srd_mean_speed_observable = {
    .measurements = {{"mean_speed", "Mean speed",
                      SRD_QUANTITIES({"mean_speed", "mean speed", "speed"}), .estimate = estimate}},
    .record_words = record_words,
    .add_steps = add_steps,
};
