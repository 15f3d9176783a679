#include "measure/judge.h"
#include "model/mode_coupling.h"
#include "model/object_theory.h"

#include <stdarg.h>

typedef enum { MORE_STEPS, OTHER_SETTINGS, HOPELESS } cure;

static const struct {
    const char *name;
    cure cure;
} conditions[SRD_CONDITIONS] = {[SRD_THERMAL_MOTION] = {"thermal_motion", HOPELESS},
                                [SRD_ERGODIC] = {"ergodic", HOPELESS},
                                [SRD_ENOUGH_PARTICLES] = {"enough_particles", HOPELESS},
                                [SRD_DECAYS] = {"decays", HOPELESS},
                                [SRD_IMAGE_READ_RIGHT] = {"sound_image", OTHER_SETTINGS},
                                [SRD_OPEN_PATH] = {"open_path", HOPELESS},
                                [SRD_FIT_EXISTS] = {"fit_exists", OTHER_SETTINGS},
                                [SRD_TEMPERATURE] = {"temperature", OTHER_SETTINGS},
                                [SRD_MOMENTUM] = {"momentum", OTHER_SETTINGS},
                                [SRD_FLUX_VARIANCE] = {"flux_variance", OTHER_SETTINGS},
                                [SRD_COLLISION_LOSS] = {"collision_loss", OTHER_SETTINGS},
                                [SRD_SHIFTED_GRID] = {"shifted_grid", OTHER_SETTINGS},
                                [SRD_CONTINUUM] = {"continuum", OTHER_SETTINGS},
                                [SRD_GENTLE_DRIVE] = {"gentle_drive", OTHER_SETTINGS},
                                [SRD_SMALL_BIAS] = {"small_bias", OTHER_SETTINGS},
                                [SRD_LONG_ENOUGH] = {"long_enough", MORE_STEPS},
                                [SRD_ABOVE_NOISE] = {"above_noise", MORE_STEPS},
                                [SRD_SETTLED] = {"settled", MORE_STEPS},
                                [SRD_PLATEAU] = {"plateau", MORE_STEPS},
                                [SRD_WINDOW_COVERS] = {"window_covers", OTHER_SETTINGS},
                                [SRD_ESTIMATORS_AGREE] = {"estimators_agree", OTHER_SETTINGS},
                                [SRD_VISCOSITY_KNOWN] = {"viscosity_known", OTHER_SETTINGS}};

const char *srd_condition_name(srd_condition condition) {
    return conditions[condition].name;
}

/* Whether a set of failures starts earlier in the list than the verdict's own. */
static bool comes_first(const srd_verdict *verdict, u32 failed) {
    return failed && (!verdict->failed || __builtin_ctz(failed) < __builtin_ctz(verdict->failed));
}

bool srd_verdict_report(srd_verdict *verdict, srd_condition condition, bool holds,
                        const char *reason, ...) {
    if (!holds && comes_first(verdict, SRD_NEEDS(condition))) {
        va_list arguments;
        va_start(arguments, reason);
        vsnprintf(verdict->reason, sizeof verdict->reason, reason, arguments);
        va_end(arguments);
    }
    verdict->needed |= SRD_NEEDS(condition);
    if (holds)
        verdict->met |= SRD_NEEDS(condition);
    else
        verdict->failed |= SRD_NEEDS(condition);
    return holds;
}

void srd_verdict_join(srd_verdict *verdict, const srd_verdict *other) {
    const u32 unmet = srd_verdict_unmet(verdict) | srd_verdict_unmet(other);
    if (comes_first(verdict, other->failed))
        memcpy(verdict->reason, other->reason, sizeof verdict->reason);
    verdict->needed |= other->needed;
    verdict->failed |= other->failed;
    verdict->met = verdict->needed & ~unmet;
}

const char *srd_verdict_reason(const srd_verdict *verdict) {
    if (srd_verdict_converged(verdict))
        return NULL;
    return verdict->failed ? verdict->reason
                           : "the run is too short for all of its checks; give it more steps";
}

static bool has_cure(u32 set, cure wanted) {
    for (srd_condition c = 0; c < SRD_CONDITIONS; c++)
        if ((set & SRD_NEEDS(c)) && conditions[c].cure == wanted)
            return true;
    return false;
}

bool srd_verdict_wants_steps(const srd_verdict *verdict) {
    return has_cure(srd_verdict_unmet(verdict), MORE_STEPS);
}

bool srd_verdict_is_hopeless(const srd_verdict *verdict) {
    return has_cure(verdict->failed, HOPELESS);
}

static void add_bias(srd_biases *biases, srd_bias bias) {
    assert(biases->count < SRD_COUNT(biases->at));
    if (bias.fraction > 0.0)
        biases->at[biases->count++] = bias;
}

void srd_bias_add(srd_biases *biases, const char *name, double fraction, const char *remedy) {
    add_bias(biases, (srd_bias){name, fabs(fraction), remedy});
}

void srd_bias_add_fading(srd_biases *biases, const char *name, double fraction) {
    add_bias(biases, (srd_bias){name, fabs(fraction), .fades = true});
}

double srd_biases_fraction(const srd_biases *biases, bool with_fading) {
    double fraction = 0;
    for (const srd_bias *bias = biases->at; bias < biases->at + biases->count; bias++)
        fraction = hypot(fraction, with_fading || !bias->fades ? bias->fraction : 0.0);
    return fraction;
}

const srd_bias *srd_largest_bias(const srd_biases *biases) {
    const srd_bias *largest = NULL;
    for (const srd_bias *bias = biases->at; bias < biases->at + biases->count; bias++)
        if (!largest || bias->fraction > largest->fraction)
            largest = bias;
    return largest;
}

void srd_add_flow_biases(const srd_point *point, double rate, srd_biases *biases) {
    srd_bias_add(biases, "strong_drive",
                 hypot(srd_nonlinear_fraction(point, rate), srd_torn_fraction(point, rate)),
                 "the drive changes the viscosity; use a gentler one");
    srd_bias_add(biases, "narrow_box", srd_narrow_box_fraction(point),
                 "the box has too few cells across; give it sides of 4 or more");
    srd_bias_add(biases, "braked_spin", srd_braked_viscosity_fraction(point), SRD_BRAKING_REMEDY);
}

/* A stress that is switched on lacks, at each time, the tail beyond that lag. */
double srd_slow_start_fraction(const srd_ensemble *ensemble) {
    const srd_point *point = ensemble->layout->point;
    const srd_density_tail tail = srd_density_tail_of(point, SRD_VISCOSITY);
    const u64 end = point->warmup + ensemble->measured;
    double sum = 0;
    for (u64 step = point->warmup, span = 0; step < end; step += span) {
        span = srd_min(1 + step / 4, end - step);
        sum += (double)span * srd_density_tail_fraction(&tail, (double)step + 0.5 * (double)span);
    }
    return sum / (double)ensemble->measured;
}

srd_heating srd_heating_of(const srd_point *point, srd_estimate kT, double apparent,
                           double sensitivity) {
    const double sure = fabs(kT.value - point->kT) - 4.0 * kT.error - apparent;
    return (srd_heating){kT.value, fmax(sure, 0.0) / point->kT, sensitivity};
}

/* What is left of it is averaged over the measured steps. */
void srd_add_start(const srd_ensemble *ensemble, double fraction, double steps,
                   srd_evidence *evidence) {
    if (!(fraction > 0.0 && steps > 0.0))
        return;
    evidence->start_left += fraction * exp(-(double)ensemble->layout->point->warmup / steps) *
                            steps / (double)ensemble->measured;
    evidence->settling = fmax(evidence->settling, steps);
}

/* Only the kinetic part of the viscosity changes with kT. A kT that keeps rising scatters from
 * block to block, so its error counts only as far as thermal noise could explain it. */
srd_evidence srd_flow_evidence(const srd_ensemble *ensemble, double steps, srd_estimate kT,
                               double apparent_heat) {
    const srd_point *point = ensemble->layout->point;
    const double kinetic =
        srd_theory_kinetic(point, SRD_VISCOSITY) / srd_theory(point, SRD_VISCOSITY);
    const double samples = (double)point->dimensions * point->particles *
                           srd_total_steps(ensemble) / fmin(steps, (double)ensemble->measured);
    kT.error = fmin(kT.error, 2.0 * point->kT / sqrt(samples));
    srd_evidence evidence = {steps, .start_left = srd_slow_start_fraction(ensemble),
                             .settling = 0.4 * srd_compression_steps(point),
                             .heating = srd_heating_of(point, kT, apparent_heat, kinetic)};
    srd_add_start(ensemble, 1.0, steps, &evidence);
    return evidence;
}

enum { FEWEST_PARTICLES = 16 }; /* below this, terms of order 1 / N could hide any fault */

/* A signal often divides what is reported, so more noise would make the error lopsided. */
static const double most_noise = 0.12;

/* kT may be off by the first fraction, if that changes the value by no more than the second. */
static const double most_heating = 0.1, most_change_by_heating = 0.02;

/* What is left of the start must be under the first fraction of the error. Or it may be a trace of
 * up to the second fraction of the value, which then goes into the error. */
static const double start_per_error = 0.3, trace_of_start = 1e-3;

static void check_setting(const srd_point *point, srd_verdict *verdict) {
    srd_verdict_report(verdict, SRD_THERMAL_MOTION, !point->initial.frozen,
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
    srd_verdict_report(verdict, SRD_ERGODIC, !point->traits.keeps_axis_energies,
                       "at 180 degrees this model is not ergodic: it keeps the energy of each "
                       "velocity component");
    if (!srd_is_plain_fluid(point))
        srd_verdict_report(verdict, SRD_SHIFTED_GRID,
                           point->grid_shift || !srd_has_short_path(point),
                           "without grid_shift at this small mean free path, the viscosity depends "
                           "on the flow");
}

void srd_check_heating(const srd_point *point, srd_heating heating, srd_verdict *verdict) {
    const char *remedy = srd_is_plain_fluid(point)          ? "it did not start there"
                         : !point->traits.holds_temperature ? "the fluid needs a thermostat"
                         : !point->mixture                  ? "drive it more gently"
                         : point->traits.is_nearly_maxwellian
                             ? "use rule \"andersen\" with angular_momentum"
                             : "drive it more gently, or give the solutes more substeps";
    srd_verdict_report(verdict, SRD_TEMPERATURE,
                       heating.off <= most_heating &&
                           !(heating.off * heating.sensitivity > most_change_by_heating),
                       "the measured kT was %.4g, not %.4g; %s", heating.kT, point->kT, remedy);
}

static void check_length(const srd_ensemble *ensemble, srd_evidence evidence,
                         srd_verdict *verdict) {
    if (evidence.memory != 0.0)
        srd_verdict_report(verdict, SRD_LONG_ENOUGH,
                           srd_blocks_of(ensemble).rows >= SRD_FEWEST_BLOCKS &&
                               srd_total_steps(ensemble) >= SRD_FEWEST_SAMPLES * evidence.memory,
                           "the run is too short against the %.0f steps that it takes to relax; "
                           "give it more steps",
                           evidence.memory);
    if (evidence.noise != 0.0)
        srd_verdict_report(verdict, SRD_ABOVE_NOISE,
                           evidence.noise > 0.0 && evidence.noise <= most_noise,
                           "it is too weak to tell from noise; %srun longer",
                           srd_is_at_rest(ensemble->layout->point) ? "" : "drive it harder or ");
}

static void check_start(srd_evidence evidence, srd_outcome *outcome) {
    if (!(evidence.start_left > start_per_error * srd_relative_error(outcome->estimate)))
        return;
    if (srd_verdict_report(&outcome->verdict, SRD_SETTLED, evidence.start_left <= trace_of_start,
                           "it had not settled when the measurement began; give it a warmup of "
                           "%.0f steps or more",
                           ceil(8.0 * evidence.settling)))
        srd_bias_add(&outcome->biases, "start", evidence.start_left, NULL);
}

static void check_biases(srd_outcome *outcome) {
    const srd_bias *largest = srd_largest_bias(&outcome->biases);
    const double fraction = srd_biases_fraction(&outcome->biases, false);
    srd_verdict_report(&outcome->verdict, SRD_SMALL_BIAS, fraction <= FIT_LARGEST_BIAS,
                       "it may be off by %.0f %%: %s", 100.0 * fraction,
                       largest && largest->remedy ? largest->remedy : "see its biases");
}

void srd_judge(const srd_ensemble *ensemble, srd_evidence evidence, srd_outcome *outcome) {
    const srd_point *point = ensemble->layout->point;
    assert(outcome->estimate.systematic == 0.0);
    check_setting(point, &outcome->verdict);
    srd_check_heating(point, evidence.heating, &outcome->verdict);
    check_length(ensemble, evidence, &outcome->verdict);
    check_start(evidence, outcome);
    srd_bias_add(&outcome->biases, "temperature",
                 evidence.heating.off * evidence.heating.sensitivity,
                 "it is not at the config's kT");
    if (!evidence.knows_biases)
        check_biases(outcome);
    srd_conclude(point, outcome);
}

void srd_conclude(const srd_point *point, srd_outcome *outcome) {
    const double size = fabs(outcome->estimate.value);
    outcome->estimate =
        srd_widened(outcome->estimate, size * srd_biases_fraction(&outcome->biases, true));
    srd_hold_to_target(outcome, outcome->estimate, size * point->target_error,
                       size * srd_biases_fraction(&outcome->biases, false));
}

void srd_hold_to_target(srd_outcome *outcome, srd_estimate estimate, double target, double fixed) {
    outcome->miss = estimate.error / target;
    outcome->avoidable_miss = srd_statistical_error((srd_estimate){0, estimate.error, fixed}) /
                              srd_noise_allowed(target, fixed);
}

/* Noise under a quarter of the fixed part adds only 3 % to the error. */
double srd_noise_allowed(double target, double fixed) {
    return fixed <= 0.9 * target ? sqrt(target * target - fixed * fixed)
                                 : fmax(0.9 * target, 0.25 * fixed);
}
