/* Means over a suspension's objects, and their diffusion coefficients. */
#include "measure/objects.h"

srd_group_run srd_group_run_of(const srd_ensemble *ensemble, const srd_group *group) {
    const srd_point *point = ensemble->layout->point;
    srd_group_run run = {*ensemble, point, group,
                         (size_t)(group - point->mixture->at) * srd_group_sums(point)};
    run.ensemble.slice = ensemble->layout->slices[SRD_MODULE_objects];
    run.guess = srd_guess_of(point, group);
    run.times = srd_times_of(point, group, run.guess);
    return run;
}

srd_estimate srd_group_mean(const srd_group_run *run, u32 first, const double *weights, u32 count,
                            u32 samples, double memory) {
    const srd_word_sum sum = {run->first + first, count, weights, &(size_t){run->first + samples}};
    const srd_estimate mean = srd_mean_of(&run->ensemble, sum, fmax(memory, 1.0));
    return (srd_estimate){mean.value, srd_wary_error(&run->ensemble, mean.error)};
}

srd_estimate srd_layer_density(const srd_group_run *run, u32 layer) {
    const double per_cell = (double)srd_height(run->point) / run->point->cells;
    return srd_group_mean(run, SRD_GROUP_LAYERS + layer, &per_cell, 1, SRD_GROUP_SAMPLES,
                          0.5 * run->times.mixing);
}

double srd_free_fraction(const srd_point *point, double mass) {
    return srd_is_confined(point) ? 1.0 : 1.0 - mass / srd_total_mass(point);
}

srd_vector srd_chain_spread(const srd_group_run *run) {
    const double each = ldexp(1.0, -SRD_OBJECT_SUM_BITS) / run->group->count;
    srd_vector spread;
    for (u32 k = 0; k < 3; k++)
        spread.at[k] =
            srd_group_mean(run, SRD_GROUP_GYRATION + k, &each, 1, SRD_GROUP_SAMPLES, 1.0).value;
    return spread;
}

/* Without the objects' own sums, shear is taken to stretch a chain as it does a dumbbell, until its
 * bonds are taut. */
static srd_vector guessed_spread(const srd_point *point, const srd_group *group) {
    const srd_object_guess guess = srd_guess_of(point, group);
    const double weissenberg =
        srd_times_of(point, group, guess).shape * point->tau * point->traits.shear_rate;
    const double each = guess.gyration / point->dimensions,
                 taut = srd_square(group->radius * group->beads) / 6.0;
    return (srd_vector){
        {fmax(each, fmin(each * (1.0 + 0.5 * weissenberg * weissenberg), taut)), each, each}};
}

double srd_wound_viscosity_fraction(const srd_ensemble *ensemble) {
    const srd_point *point = ensemble->layout->point;
    double fraction = 0;
    FOR_GROUPS_OF (point->mixture, group) {
        if (group->kind != SRD_CHAIN)
            continue;
        const srd_group_run run = srd_group_run_of(ensemble, group);
        const srd_vector spread =
            (point->features & SRD_OBJECTS) ? srd_chain_spread(&run) : guessed_spread(point, group);
        fraction += srd_viscosity_share(point, group) *
                    fmin(srd_winding_of(point, group, spread).fraction, 1.0);
    }
    return fraction;
}

/* A window needs so many samples in all, or its error bar would be rough and lopsided. */
enum { FEWEST_SAMPLES = 48 };

/* The bound on the window's bias must be under this fraction of the noise. */
static const double bias_allowed = 0.4;

static double axes_of(const srd_point *point, const srd_group *group, bool of_angle) {
    if (!of_angle)
        return __builtin_popcount(srd_open_axes(point));
    return srd_follows_axes(point, group) ? 2 : group->turns;
}

/* With independent Gaussian moves a and b, a^2 + 2 a b has a relative variance of 6. One such term
 * does not depend on the last. Objects in a single file move as one. */
static double expected_noise(const srd_point *point, const srd_group *group, bool of_angle,
                             double samples) {
    const double together =
        of_angle ? 0.0 : srd_times_of(point, group, srd_guess_of(point, group)).file.excess;
    const double objects = fmax(srd_followed_objects(group) / (1.0 + together), 1.0);
    return sqrt(6.0 / (axes_of(point, group, of_angle) * objects * samples));
}

double srd_diffusion_lag(const srd_point *point, const srd_group *group, bool of_angle,
                         double target) {
    const srd_object_guess guess = srd_guess_of(point, group);
    u32 level = 0;
    while (level + 1 < SRD_OBJECT_LEVELS &&
           srd_slope_bias(point, group, guess, of_angle, srd_level_lag(level)) >
               bias_allowed * target)
        level++;
    return srd_level_lag(level);
}

double srd_diffusion_steps(const srd_point *point, const srd_group *group, bool of_angle,
                           double target) {
    return srd_diffusion_lag(point, group, of_angle, target) *
           fmax(srd_square(expected_noise(point, group, of_angle, 1.0) / target), FEWEST_SAMPLES);
}

static double samples_at(const srd_group_run *run, u32 level) {
    const double each = floor(((double)run->ensemble.measured - 1.0) / srd_level_lag(level)) - 1.0;
    return fmax(each, 0.0) * (double)run->point->replicas;
}

static void take_levels(const srd_group_run *run, bool of_angle, srd_spreading *s) {
    const srd_point *point = run->point;
    const double square = ldexp(1.0, -2 * SRD_TRACK_BITS) / srd_followed_objects(run->group);
    const double free = of_angle ? 1.0 : srd_free_fraction(point, srd_object_mass(run->group));
    for (u32 level = 0; level < SRD_OBJECT_LEVELS; level++) {
        const u32 first = SRD_GROUP_LEVELS + level * SRD_LEVEL_SUMS,
                  samples = first + SRD_LEVEL_SAMPLES;
        const double time = srd_level_lag(level) * point->tau;
        const double slope = square / (2.0 * axes_of(point, run->group, of_angle) * time * free);
        const double memory = fmax(run->times.flow, 0.1 * run->times.mixing);
        s->squares[level] =
            srd_group_mean(run, first + (of_angle ? SRD_LEVEL_TURN_SQUARES : SRD_LEVEL_SQUARES),
                           &square, 1, samples, memory)
                .value;
        s->slope[level] =
            srd_group_mean(run, first + (of_angle ? SRD_LEVEL_TURN_GROWTH : SRD_LEVEL_GROWTH),
                           &slope, 1, samples, memory);
    }
}

/* The time scales rest on D. It is taken well before the window, where it has little noise, so that
 * the window's own noise cannot choose the window. */
static void mend_guess(srd_group_run *run, bool of_angle, const srd_spreading *s, u32 window) {
    u32 early = window > 2 ? window - 2 : 0;
    while (early < window && srd_level_lag(early) < run->times.flow)
        early++;
    double *guess = of_angle ? &run->guess.turning : &run->guess.diffusion;
    if (s->slope[early].value > 8.0 * s->slope[early].error)
        *guess = s->slope[early].value;
    run->times = srd_times_of(run->point, run->group, run->guess);
}

static double expected_bias(const srd_group_run *run, bool of_angle, u32 level) {
    return srd_slope_bias(run->point, run->group, run->guess, of_angle, srd_level_lag(level));
}

/* A change on the way to a level that neither theory nor noise explains is taken to go on as
 * t^(-1/2), which leaves 1.7 times as much after the next level. */
static double bias_at(const srd_group_run *run, bool of_angle, const srd_spreading *s, u32 level) {
    double unexplained = 0;
    if (level >= 2) {
        const srd_estimate earlier = s->slope[level - 2], later = s->slope[level - 1];
        unexplained = (fabs(earlier.value - later.value) - 3.0 * later.error) / fabs(later.value) -
                      expected_bias(run, of_angle, level - 2);
    }
    return expected_bias(run, of_angle, level) + 1.7 * fmax(unexplained, 0.0);
}

/* Whether all later levels bear one out. The errors of a level with few samples are rough, so the
 * noise that it should have counts where that is larger. Angles wrap round at 2048. */
static bool has_plateau(const srd_group_run *run, bool of_angle, const srd_spreading *s,
                        u32 level) {
    const srd_estimate own = s->slope[level];
    for (u32 later = level + 1; later < SRD_OBJECT_LEVELS && samples_at(run, later) >= 8.0 &&
                                !(of_angle && s->squares[later] > srd_square(200.0));
         later++) {
        const double noise =
            fmax(s->slope[later].error, own.value * expected_noise(run->point, run->group, of_angle,
                                                                   samples_at(run, later)));
        if (fabs(s->slope[later].value - own.value) >
            4.0 * noise + bias_at(run, of_angle, s, level) * own.value)
            return false;
    }
    return true;
}

typedef struct {
    const srd_group_run *run;
    bool of_angle;
    const srd_spreading *spreading;
    bool needs_plateau;
} ladder;

static srd_rung_state state_of(const void *context, size_t rung) {
    const ladder *l = context;
    const u32 level = (u32)rung;
    const double samples = samples_at(l->run, level);
    return (srd_rung_state){
        level == 0 || samples >= FEWEST_SAMPLES,
        !l->needs_plateau || has_plateau(l->run, l->of_angle, l->spreading, level),
        !(bias_at(l->run, l->of_angle, l->spreading, level) >
          bias_allowed * expected_noise(l->run->point, l->run->group, l->of_angle, samples))};
}

static u32 choose_window(ladder l, srd_verdict *verdict) {
    return (u32)srd_window_on(&l, SRD_OBJECT_LEVELS, state_of, verdict).rung;
}

/* A body that spins fast about its odd axis averages away some of the angle about the other two. So
 * those get their mean from the tumbling, and only their difference from their own angles. */
static void take_axes(const srd_group_run *run, srd_estimate tumbling, srd_spreading *s) {
    const srd_group *group = run->group;
    const u32 first = srd_first_axis_sum(run->point) + 3 * s->window,
              samples = SRD_GROUP_LEVELS + s->window * SRD_LEVEL_SUMS + SRD_LEVEL_SAMPLES;
    const double slope = ldexp(0.5, -2 * SRD_TRACK_BITS) /
                         (srd_followed_objects(group) * srd_level_lag(s->window) * run->point->tau);
    srd_estimate spin = {NAN, NAN}, gap = {0};
    if (srd_follows_axes(run->point, group)) {
        spin = srd_group_mean(run, first, &slope, 1, samples, run->times.flow);
        gap = srd_group_mean(run, first + 1, (const double[]){0.5 * slope, -0.5 * slope}, 2,
                             samples, run->times.flow);
        spin.error = fmax(spin.error, sqrt(2.0) * spin.value * tumbling.error / tumbling.value);
    }
    s->axes[group->odd_axis] = spin;
    for (u32 k = 1; k <= 2; k++)
        s->axes[(group->odd_axis + k) % 3] = (srd_estimate){
            tumbling.value + (k == 1 ? gap.value : -gap.value), hypot(tumbling.error, gap.error)};
}

static void check_window(const srd_group_run *run, bool of_angle, double lag, bool holds,
                         srd_verdict *verdict) {
    const srd_single_file file = run->times.file;
    if (!of_angle && srd_single_file_bias(file, lag) > 0.02)
        srd_verdict_report(
            verdict, SRD_LONG_ENOUGH, holds,
            "the objects can hardly pass each other, so their D falls for about %.0f "
            "steps; give it more steps, or a wider channel",
            3.0 * file.steps);
    else
        srd_verdict_report(
            verdict, SRD_LONG_ENOUGH, holds,
            "the run is too short to follow the objects for longer than they take to "
            "relax, which is about %.0f steps; give it more steps",
            run->times.slowest);
}

srd_outcome srd_diffusion_of(srd_group_run *run, bool of_angle, srd_spreading *s,
                             srd_evidence *evidence) {
    srd_outcome outcome = {.theory = NAN};
    srd_verdict *verdict = &outcome.verdict;
    take_levels(run, of_angle, s);
    mend_guess(run, of_angle, s, choose_window((ladder){run, of_angle, s}, &(srd_verdict){0}));
    s->window = choose_window((ladder){run, of_angle, s, true}, verdict);

    const double bias = bias_at(run, of_angle, s, s->window), samples = samples_at(run, s->window),
                 noise = expected_noise(run->point, run->group, of_angle, samples);
    outcome.estimate = s->slope[s->window];
    outcome.estimate.error =
        srd_error_at_least(outcome.estimate.error, noise * outcome.estimate.value);
    evidence->noise = noise;
    srd_verdict_report(verdict, SRD_OPEN_PATH, of_angle || !run->point->pores.is_blocked,
                       "no path leads through the solids along x, so nothing diffuses far");
    check_window(run, of_angle, srd_level_lag(s->window),
                 samples >= FEWEST_SAMPLES && bias <= fmax(noise, 0.02), verdict);
    srd_bias_add_fading(&outcome.biases, "window", bias);
    if (of_angle && srd_has_axes(run->point, run->group))
        take_axes(run, outcome.estimate, s);
    const double *moments = run->group->moments.at;
    if (of_angle && run->point->scheme.is_without[SRD_BODY_AXIS_SUMS] &&
        run->group->kind == SRD_RIGID && run->group->turns == 3)
        srd_verdict_report(verdict, SRD_SMALL_BIAS, moments[2] < 1.2 * moments[0],
                           "this run was begun before each axis of a body was followed, so it has "
                           "only their mean; start a new one");
    return outcome;
}
