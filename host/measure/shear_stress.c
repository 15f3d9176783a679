/* The viscosity of a sheared fluid, from its mean stress. */
#include "measure/measure.h"
#include "measure/objects.h"
#include "measure/residuals.h"

/* A block's words. Only the residual estimator has the noises, and only a suspension what follows.
 */
enum { KINETIC, COLLISIONAL, SQUARES, KINETIC_NOISE, COLLISIONAL_NOISE, OF_SOLUTES };
enum {
    CARRIED = OF_SOLUTES + SRD_CARRIED_STRESS,
    VIRIAL = OF_SOLUTES + SRD_FORCE_STRESS,
    KICKED = OF_SOLUTES + SRD_KICK_STRESS,
    WORDS = OF_SOLUTES + SRD_STRESS_SUMS
};
static_assert(CARRIED < VIRIAL && VIRIAL < KICKED, "take_means() lists its weights in this order");

typedef struct {
    srd_outcome outcome;
    srd_estimate part[2], virial, kT;
    srd_estimate plain, noise; /* the residual estimator takes the second from the first */
    srd_layer layers[];
} result;

/* ---- Settings ---- */

static bool is_sheared(const srd_point *point) {
    return (point->features & SRD_SHEAR) != 0;
}

static bool has_residual(const srd_point *point) {
    return (point->features & SRD_SHEAR_RESIDUALS) != 0;
}

static void describe(srd_point *point) {
    if (is_sheared(point) && SRD_MEASURES(point, shear_stress, 0) && srd_allows_residual(point) &&
        !point->scheme.is_without[SRD_SHEAR_RESIDUAL_SUMS])
        point->features |= SRD_SHEAR_RESIDUALS;
}

static bool check(const srd_resolver *r) {
    return !SRD_MEASURES(r->point, shear_stress, 0) || is_sheared(r->point) ||
           SRD_REFUSE(r, SRD_KEY_MEASURE,
                      "measure \"shear\" needs a shear_rate other than 0, such as %.2g",
                      srd_gentle_shear_rate(r->point));
}

static double memory_of(const srd_point *point) {
    return fmax(srd_slow_memory_steps(point, SRD_VISCOSITY),
                srd_memory_steps(point, SRD_BULK_VISCOSITY));
}

/* Shear renews a suspension's structure within a few strains, however slow it is at rest. */
static double structure_steps(const srd_point *point) {
    return fmin(srd_suspension_times_of(point).slowest,
                4.0 / fabs(point->traits.shear_rate * point->tau));
}

/* The stress outlasts its main decay, by the long waves' part of it. */
static double longest_memory(const srd_point *point) {
    return fmax(8.0 * memory_of(point), structure_steps(point));
}

/* The profile is right from the start. The stress must build up, and then the long waves' part. */
static void wish_lengths(const srd_point *point, srd_lengths *lengths) {
    const double memory = srd_memory_steps(point, SRD_VISCOSITY);
    const double waves =
        fmin(srd_flow_steps(point), 1.0 / fabs(point->traits.shear_rate * point->tau));
    lengths->warmup =
        srd_max(lengths->warmup, (u64)ceil(fmin(24.0 * memory, 1e5) + fmin(2.0 * waves, 1e4) +
                                           fmin(3.0 * structure_steps(point), 1e9)));
}

/* Roughly, the fraction of the variance that the residual estimator leaves. */
static double noise_left(const srd_point *point) {
    const double least = (point->features & SRD_ANGULAR_MOMENTUM) ? 0.15 : 0.03;
    return has_residual(point) ? fmin(1.0 - srd_colliding_fraction(point) + least, 1.0) : 1.0;
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    (void)self;
    const double work =
        srd_theory(point, SRD_VISCOSITY) * srd_square(point->traits.shear_rate) * point->tau;
    srd_biases biases = {0};
    srd_add_flow_biases(point, fabs(point->traits.shear_rate), &biases);
    const double noise = srd_noise_allowed(point->target_error, srd_biases_fraction(&biases, true));
    return fmax(2.0 * noise_left(point) * point->kT / (work * point->particles * noise * noise),
                SRD_FEWEST_SAMPLES * longest_memory(point));
}

/* ---- Sums ---- */

/* With angular momentum, a collision uses only this fraction of the random step. */
static double used_fraction(const srd_point *point) {
    return (point->features & SRD_ANGULAR_MOMENTUM)
               ? point->formulas.energy_loss / srd_colliding_fraction(point)
               : 1.0;
}

static srd_shear_noise noise_constants(const srd_point *point, const srd_shear *shear) {
    const double *loss = point->formulas.cell_loss;
    return (srd_shear_noise){shear->centre, (float)(1.0 - loss[SRD_SELF_DIFFUSION]),
                             (float)(1.0 - loss[SRD_VISCOSITY]), (float)used_fraction(point),
                             (float)srd_shift_weight(point)};
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    enum { FIRST = SRD_FIRST_CHANNEL_shear_stress };
    const double cell = 1.0 / constants->core.per_cell_size, w = 2.0 * bounds->speed;
    constants->shear_stress = (srd_shear_stress){0.5F * constants->shear.strain,
                                                 noise_constants(point, &constants->shear)};
    srd_bound_channels(constants, SRD_IN_COLLISION, FIRST, 1, bounds->kick * cell);
    srd_bound_channels(constants, SRD_IN_COLLISION, FIRST + SRD_KINETIC_NOISE_CHANNEL, 1, w * w);
    srd_bound_channels(constants, SRD_IN_COLLISION, FIRST + SRD_COLLISIONAL_NOISE_CHANNEL, 1,
                       2.0 * w * cell);
    srd_bound_channels(constants, SRD_IN_FLIGHT, FIRST, 2, 2.0 * srd_square(bounds->speed));
}

void srd_shear_stress_of(const srd_record_layout *layout, const srd_own_sums *sums, double *parts) {
    const srd_core *core = &layout->constants.core;
    parts[KINETIC] = -srd_channel_value(sums, SRD_IN_FLIGHT, SRD_SHEAR_STRESS_CHANNEL);
    parts[COLLISIONAL] =
        -srd_channel_value(sums, SRD_IN_COLLISION, SRD_SHEAR_STRESS_CHANNEL) / core->flight;
}

static size_t words_of(const srd_point *point) {
    return srd_is_suspension(point) ? WORDS : has_residual(point) ? OF_SOLUTES : KINETIC_NOISE;
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)sampling;
    return (srd_record_slice){.block = words_of(point)};
}

/* The flow's own moment, the rate over 12, is no noise. Times its weight, it is the formula's
 * collisional stress. */
static void noise_of(const srd_record_layout *layout, const srd_own_sums *sums, double *parts) {
    const srd_point *point = layout->point;
    const double of_flow = point->grid_shift
                               ? point->formulas.collisional[SRD_VISCOSITY] *
                                     point->traits.shear_rate * point->particles / point->kT
                               : 0.0;
    parts[KINETIC] = -srd_channel_value(sums, SRD_IN_COLLISION, SRD_KINETIC_NOISE_CHANNEL);
    parts[COLLISIONAL] = -srd_channel_value(sums, SRD_IN_COLLISION, SRD_COLLISIONAL_NOISE_CHANNEL) /
                             layout->constants.core.flight -
                         of_flow;
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    const srd_record_layout *layout = record->layout;
    (void)first;
    for (size_t step = 0; record->block && step < count; step++, sums.row += sums.stride) {
        double values[WORDS] = {0};
        srd_shear_stress_of(layout, &sums, values);
        values[SQUARES] = srd_channel_value(&sums, SRD_IN_FLIGHT, SRD_SHEAR_SQUARES_CHANNEL);
        if (has_residual(layout->point))
            noise_of(layout, &sums, values + KINETIC_NOISE);
        for (size_t w = 0; w < words_of(layout->point); w++)
            record->block[w] += values[w];
    }
}

/* The solutes' sums stay whole numbers, which doubles add exactly and so in any order. */
static void add_bins(const srd_own_record *record, const i64 *bins) {
    const srd_point *point = record->layout->point;
    for (size_t i = 0; i < SRD_STRESS_SUMS && srd_is_suspension(point); i++)
        record->block[OF_SOLUTES + i] +=
            (double)bins[(size_t)point->traits.bins * SRD_BIN_VALUES + i];
}

/* ---- Estimates ---- */

static srd_estimate mean_of(const srd_ensemble *ensemble, const double *weights) {
    const srd_point *point = ensemble->layout->point;
    return srd_mean_of(ensemble, (srd_word_sum){0, words_of(point), weights},
                       2.0 * memory_of(point) + structure_steps(point));
}

#define MEAN_OF(...) mean_of(ensemble, (const double[WORDS]){__VA_ARGS__})

/* A chance change of the kinetic stress decays by r in each step, and so adds 1 / r
 * times itself. */
static void take_means(const srd_ensemble *ensemble, result *r) {
    const srd_point *point = ensemble->layout->point;
    const double unit = point->kT / (point->particles * point->traits.shear_rate);
    const double heat = point->kT / (point->dimensions * (point->particles - 1.0));
    const double loss = point->formulas.assumed_loss[SRD_VISCOSITY];
    const double lasting =
        loss > SRD_LEAST_LOSS ? unit * srd_square(used_fraction(point)) / loss : 0.0;
    const double substeps = fmax(srd_substeps_of(point), 1.0),
                 of_sum = -ldexp(unit, -SRD_OBJECT_SUM_BITS);
    const double carried = of_sum / substeps, virial = 0.5 * carried,
                 kicked = of_sum / point->mean_free_path;
    r->outcome.estimate = MEAN_OF(unit, unit, 0, -lasting, -unit, carried, virial, kicked);
    r->plain = MEAN_OF(unit, unit, 0, 0, 0, carried, virial, kicked);
    r->noise = MEAN_OF([KINETIC_NOISE] = lasting, [COLLISIONAL_NOISE] = unit);
    r->part[KINETIC] = MEAN_OF([KINETIC] = unit, [KINETIC_NOISE] = -lasting, [CARRIED] = carried);
    r->part[COLLISIONAL] =
        MEAN_OF([COLLISIONAL] = unit, [COLLISIONAL_NOISE] = -unit, [KICKED] = kicked);
    r->virial = MEAN_OF([VIRIAL] = virial);
    r->kT = MEAN_OF([SQUARES] = heat);
}

/* The errors of a short run are rough, so the noise that theory expects counts where it
 * is larger. */
static void check_noise(const srd_ensemble *ensemble, result *r) {
    const srd_point *point = ensemble->layout->point;
    const double updates = srd_total_steps(ensemble) * point->particles;
    const double expected =
        sqrt(2.0 * point->kT * srd_theory(point, SRD_VISCOSITY) / (point->tau * updates)) /
        fabs(point->traits.shear_rate);
    if (has_residual(point) && !isnan(r->noise.error))
        srd_verdict_report(&r->outcome.verdict, SRD_ESTIMATORS_AGREE,
                           fabs(r->noise.value) <= 5.0 * fmax(r->noise.error, expected),
                           "the plain mean of the stress, %.5g +- %.2g, disagrees with the "
                           "residual one: this build may be faulty (try `srdcl selftest`)",
                           r->plain.value, r->plain.error);
}

static void check_regime(const srd_point *point, result *r) {
    srd_verdict *verdict = &r->outcome.verdict;
    srd_verdict_report(verdict, SRD_DECAYS, isfinite(memory_of(point)),
                       "at this angle the stress never decays");
    srd_verdict_report(verdict, SRD_GENTLE_DRIVE,
                       srd_nonlinear_fraction(point, point->traits.shear_rate) <=
                           FIT_NONLINEAR_LIMIT,
                       "the rate is past linear response, so this is not the viscosity at rest; "
                       "use a shear_rate of about %.2g",
                       srd_gentle_shear_rate(point));
}

/* A fluid that drifts across the flow carries its x momentum along, which looks like a stress. */
static void check_drift(const srd_ensemble *ensemble, result *r) {
    const srd_point *point = ensemble->layout->point;
    const double unit = ensemble->layout->units.total_momentum / point->particles;
    double carried = 0;
    for (size_t i = 0; i < point->replicas; i++) {
        const i64 *momentum = ensemble->records[i]->now.momentum;
        carried = fmax(carried, fabs((double)momentum[0] * unit * (double)momentum[2] * unit));
    }
    srd_verdict_report(
        &r->outcome.verdict, SRD_MOMENTUM,
        !(carried * point->kT > 0.3 * fabs(point->traits.shear_rate) * r->outcome.estimate.error),
        "the fluid drifts across the flow; start it with no mean velocity along the last axis");
}

static void judge_stress(const srd_ensemble *ensemble, srd_outcome *outcome, srd_estimate kT) {
    const srd_point *point = ensemble->layout->point;
    srd_evidence evidence = srd_flow_evidence(
        ensemble, point->initial.uneven ? srd_spreading_steps(point) : memory_of(point), kT, 0.0);
    evidence.memory = longest_memory(point);
    evidence.noise = outcome->estimate.error / outcome->estimate.value;
    srd_add_start(ensemble, FIT_START_OF_STRESS, structure_steps(point), &evidence);
    srd_add_flow_biases(point, fabs(point->traits.shear_rate), &outcome->biases);
    srd_bias_add(&outcome->biases, "own_images", srd_wound_viscosity_fraction(ensemble),
                 "the chains wind round the box; make it longer along the flow");
    outcome->theory = srd_theory(point, SRD_VISCOSITY);
    srd_judge(ensemble, evidence, outcome);
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    result *r = srd_allocate(1, sizeof *r + srd_height(point) * sizeof(srd_layer), error);
    if (!r)
        return NULL;
    take_means(ensemble, r);
    check_regime(point, r);
    if (!ensemble->is_review) {
        srd_profile_fit(ensemble, r->layers, &(srd_profile){0}, error);
        check_drift(ensemble, r);
        check_noise(ensemble, r);
    }
    judge_stress(ensemble, &r->outcome, r->kT);
    return &r->outcome;
}

static void write_entry(const srd_report *report, const srd_outcome *outcome) {
    const srd_point *point = report->point;
    const result *r = (const result *)outcome;
    const double weissenberg =
        srd_suspension_times_of(point).structure * point->tau * fabs(point->traits.shear_rate);
    if (weissenberg > 1.0)
        srd_write_warning(
            report,
            "shear: at a Weissenberg number of about %.2g the solutes line up with the flow, so "
            "this is the viscosity at this rate; for the one at rest, use a shear_rate of %.2g",
            weissenberg, srd_gentle_shear_rate(point));
    const srd_json object = srd_json_object(report->entry, report->measurement->name),
                   viscosity = srd_write_outcome(object, "viscosity", outcome);
    const srd_outcome dynamic = srd_outcome_times(outcome, srd_occupancy(point));
    srd_write_estimate(viscosity, "kinetic", r->part[KINETIC]);
    srd_write_estimate(viscosity, "collisional", r->part[COLLISIONAL]);
    if (srd_is_suspension(point))
        srd_write_estimate(viscosity, "virial", r->virial);
    srd_json_string(viscosity, "estimator", has_residual(point) ? "residual" : "plain");
    srd_write_measured(viscosity, "plain", srd_widened(r->plain, outcome->estimate.systematic),
                       NULL);
    srd_write_outcome(object, "dynamic_viscosity", &dynamic);
    srd_json_number(object, "kT", r->kT.value);
    srd_write_verdict(object, &outcome->verdict);
    if (!SRD_MEASURES(point, spatial_means, 0))
        srd_write_layers(report, r->layers, 0, NULL);
}

const srd_module srd_shear_stress_module = {
    .describe = describe, .check = check, .configure = configure};

const srd_observable srd_shear_stress_observable = {
    .measurements = {{"shear", "Shear",
                      SRD_QUANTITIES({"shear.viscosity", "kinematic viscosity", "nu_shear"},
                                     {"shear.dynamic_viscosity", "dynamic viscosity"},
                                     {"shear.kT", "kT"}),
                      .is_default = is_sheared, .wish_lengths = wish_lengths,
                      .steps_for_target = steps_for_target, .estimate = estimate,
                      .write = write_entry, .curves = &srd_profile_file}},
    .record_words = record_words,
    .add_steps = add_steps,
    .add_bins = add_bins,
};
