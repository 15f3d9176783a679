/* Time-averaged profiles across the box, and the viscosity and slip that a driven one implies. */
#include "measure/measure.h"
#include "model/object_theory.h"

/* ---- The fit ---- */

srd_bin_mean srd_bin_mean_of(const srd_point *point, srd_units units, u32 layer,
                             const double *sums) {
    srd_bin_mean mean = {.count = sums[0]};
    double squares = sums[4] * units.bin_squares / sums[0];
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const double u = sums[1 + srd_device_axis(point, axis)] * units.bin_momentum / sums[0];
        mean.velocity[axis] = u * sqrt(point->kT) + srd_frame_velocity(point, axis, layer + 0.5);
        squares -= u * u;
    }
    mean.kT = point->kT * squares / point->dimensions;
    return mean;
}

/* The profile is fitted by a constant, and by shapes that are even or odd about the middle. They
 * are orthogonal over the fitted layers, so each amplitude is a weighted sum of velocities. A fluid
 * that flows through a sine force lags behind it, which the cosine takes up. */
enum { LEVEL, SLOPE, BEND, LAG, SHAPES };

typedef struct {
    const srd_ensemble *ensemble;
    const srd_point *point;
    srd_blocks blocks;
    u32 height, skipped; /* layers at each wall that the fit leaves out */
    double mean_square;  /* of the distance from the middle, over the fitted layers */
    double *sums;        /* [layer][value] */
    double *weights;     /* [layer] */
    double amplitude[SHAPES];
} fit;

static const char too_weak[] =
    "the flow is too weak to tell from noise; drive it harder or run longer";

static double shape_at(const fit *f, int shape, u32 layer) {
    const double z = layer + 0.5 - 0.5 * f->height;
    if (shape == LEVEL)
        return 1.0;
    if (srd_has_walls(f->point))
        return shape == SLOPE ? z : shape == BEND ? f->mean_square - z * z : 0.0;
    /* Averaging over a layer shrinks a sine a little. */
    const double k = 2.0 * SRD_PI / f->height;
    const double wave = shape == BEND ? sin(k * (layer + 0.5)) : cos(k * (layer + 0.5));
    return shape == SLOPE ? 0.0 : wave * sin(0.5 * k) / (0.5 * k);
}

static double shape_norm(const fit *f, int shape) {
    double norm = 0;
    for (u32 layer = f->skipped; layer < f->height - f->skipped; layer++)
        norm += srd_square(shape_at(f, shape, layer));
    return fmax(norm, 1e-300);
}

/* Adds the influence of one of a layer's mean values, times `scale`. */
static void add_influence(const fit *f, u32 layer, int value, double scale) {
    const double *total = f->sums + (size_t)layer * SRD_BIN_VALUES;
    for (size_t row = 0; row < f->blocks.rows && (total[0] > 0.0 || !srd_has_solids(f->point));
         row++) {
        const double *sums = srd_row(f->ensemble, &f->blocks, row) + (size_t)layer * SRD_BIN_VALUES;
        f->ensemble->influence[row] +=
            scale / total[0] * (sums[value] - sums[0] * total[value] / total[0]);
    }
}

static void add_layer_influence(const fit *f, u32 layer, double weight) {
    add_influence(f, layer, 1,
                  weight * f->ensemble->layout->units.bin_momentum * sqrt(f->point->kT));
}

/* Takes and clears the influences. */
static double take_error(const fit *f) {
    const double error = srd_mean_error(f->ensemble, srd_flow_steps(f->point));
    memset(f->ensemble->influence, 0, f->blocks.rows * sizeof(double));
    return error;
}

/* The error that thermal stresses leave in a weighted sum of the layers' velocities. By the
 * fluctuation-dissipation theorem its variance is 2 kT / (n nu t) times the integral of the square
 * of the weights' running sum, about its mean, for n particles in a layer and a time t. */
static double thermal_error(const fit *f) {
    const srd_point *p = f->point;
    double below = 0, sum = 0, squares = 0;
    for (u32 layer = 0; layer < f->height; layer++) {
        const double above = below + f->weights[layer];
        sum += 0.5 * (below + above);
        squares += (below * below + below * above + above * above) / 3.0;
        below = above;
    }
    const double time = (double)f->ensemble->measured * (double)p->replicas * p->tau;
    return sqrt(2.0 * p->kT * (squares * f->height - sum * sum) /
                (p->particles * srd_theory(p, SRD_VISCOSITY) * time));
}

/* The error of a quantity with the given derivatives by the amplitudes. */
static double propagate(const fit *f, const double *derivatives) {
    memset(f->weights, 0, f->height * sizeof(double));
    for (int shape = 0; shape < SHAPES; shape++) {
        const double norm = shape_norm(f, shape);
        for (u32 layer = f->skipped; derivatives[shape] != 0.0 && layer < f->height - f->skipped;
             layer++)
            f->weights[layer] += derivatives[shape] * shape_at(f, shape, layer) / norm;
    }
    for (u32 layer = f->skipped; layer < f->height - f->skipped; layer++)
        add_layer_influence(f, layer, f->weights[layer]);
    return srd_error_at_least(take_error(f), 0.9 * thermal_error(f));
}

static void fit_shapes(fit *f, srd_profile *result) {
    srd_layer *layers = result->layers;
    for (u32 layer = f->skipped; layer < f->height - f->skipped; layer++)
        f->mean_square += srd_square(layer + 0.5 - 0.5 * f->height) / (f->height - 2 * f->skipped);
    const bool used[SHAPES] = {true, f->point->traits.wall_velocity != 0.0,
                               f->point->traits.force != 0.0, result->through_flow != 0.0};
    for (int shape = 0; shape < SHAPES; shape++) {
        const double norm = shape_norm(f, shape);
        for (u32 layer = f->skipped; used[shape] && layer < f->height - f->skipped; layer++)
            f->amplitude[shape] += shape_at(f, shape, layer) * layers[layer].velocity[0] / norm;
    }
    for (u32 layer = 0; layer < f->height; layer++) {
        layers[layer].fitted = 0;
        for (int shape = 0; shape < SHAPES; shape++)
            layers[layer].fitted += f->amplitude[shape] * shape_at(f, shape, layer);
        const double rest = srd_has_walls(f->point) ? 0.0 : f->amplitude[LEVEL];
        result->peak_flow = fmax(result->peak_flow, fabs(layers[layer].fitted - rest));
    }
}

/* A sine flow with a lag has F / (bend + i lag) = viscosity k^2 + i w k, for a through-flow w. */
static void find_viscosity(const fit *f, srd_profile *result) {
    const double bend = f->amplitude[BEND], lag = f->amplitude[LAG];
    const double power = bend * bend + lag * lag;
    const double drive = f->point->traits.force /
                         (srd_has_walls(f->point) ? 2.0 : srd_square(2.0 * SRD_PI / f->height));
    const double viscosity = drive * bend / power;
    const double error = propagate(
        f, (const double[SHAPES]){[BEND] = drive * (lag * lag - bend * bend) / srd_square(power),
                                  [LAG] = -2.0 * viscosity * lag / power});
    result->flow_error = fabs(error / viscosity);
    result->viscosity_reason = too_weak;
    if (viscosity > 3.0 * error) {
        result->viscosity = (srd_estimate){viscosity, error};
        result->viscosity_reason = NULL;
    }
}

/* The slip length is the fitted velocity at a wall, relative to it, over its slope there. */
static void find_slip(const fit *f, srd_profile *result) {
    const double half = 0.5 * f->height, *a = f->amplitude;
    double derivatives[SHAPES] = {0};
    if (f->point->traits.force != 0.0) {
        /* A layer's mean lies 1/12 of the bend below the parabola at its centre. */
        const double drop = half * half - f->mean_square - 1.0 / 12.0;
        result->slip_length.value = (a[LEVEL] / a[BEND] - drop) / f->height;
        derivatives[LEVEL] = 1.0 / (a[BEND] * f->height);
        derivatives[BEND] = -derivatives[LEVEL] * a[LEVEL] / a[BEND];
    } else {
        result->slip_length.value = f->point->traits.wall_velocity / a[SLOPE] - half;
        derivatives[SLOPE] = -f->point->traits.wall_velocity / srd_square(a[SLOPE]);
    }
    result->slip_length.error = propagate(f, derivatives);
    result->slip_reason = NULL;
}

static bool has_slope(const fit *f, srd_profile *result) {
    const double slope = f->amplitude[SLOPE];
    result->flow_error = propagate(f, (const double[SHAPES]){[SLOPE] = 1.0}) / fabs(slope);
    return 3.0 * result->flow_error < 1.0 && slope * f->point->traits.wall_velocity > 0.0;
}

static void interpret(fit *f, srd_profile *result) {
    const srd_point *p = f->point;
    const bool forced = p->traits.force != 0.0;
    result->viscosity_reason = (p->features & SRD_SHEAR)
                                   ? "with shear_rate, it comes from measuring \"shear\""
                                   : "only a sine force without plates, or a constant force "
                                     "between them, gives a viscosity";
    result->slip_reason = "only a constant force or a sliding plate gives a slip length";
    if (srd_has_solids(p)) {
        result->viscosity_reason = result->slip_reason = "with solids, the profile has no fit";
        return;
    }
    if (forced ? (p->traits.force_kind == SRD_FORCE_SINE) == (srd_has_walls(p) != 0)
               : p->traits.wall_velocity == 0.0)
        return;
    if (f->height < 2 * f->skipped + 3) {
        result->viscosity_reason = result->slip_reason = "the box has too few layers for a fit";
        return;
    }
    result->can_fit = true;
    fit_shapes(f, result);
    if (forced)
        find_viscosity(f, result);
    result->slip_reason = too_weak;
    if (srd_has_walls(p) && (forced ? !result->viscosity_reason : has_slope(f, result)))
        find_slip(f, result);
}

/* The flow along the last axis. Rounding alone leaves a little, which counts as none. */
static double through_flow_of(const fit *f) {
    double count = 0, momentum = 0;
    for (size_t layer = 0; layer < f->height; layer++) {
        count += f->sums[layer * SRD_BIN_VALUES];
        momentum += f->sums[layer * SRD_BIN_VALUES + 3];
    }
    const double speed = sqrt(f->point->kT);
    const double flow = momentum / count * f->ensemble->layout->units.bin_momentum * speed +
                        f->point->flow[f->point->dimensions - 1];
    const double lag =
        fabs(flow) * f->point->tau * 2.0 * SRD_PI / f->height * srd_flow_steps(f->point);
    return !srd_has_walls(f->point) && lag > 0.003 ? flow : 0.0;
}

/* The fluid's volume in a layer, over that in the mean one. */
static double room_in(const srd_point *point, u32 layer) {
    const size_t cells = point->cells / srd_height(point);
    double solid = 0;
    for (size_t cell = layer * cells; point->geometry && cell < (layer + 1) * cells; cell++)
        solid += point->geometry->solid_fractions[cell];
    return (1.0 - solid / (double)cells) / srd_porosity(point);
}

static void average_layers(const fit *f, srd_profile *result) {
    double particles = 0;
    for (size_t row = 0; row < f->blocks.rows; row++)
        for (size_t i = 0; i < (size_t)f->height * SRD_BIN_VALUES; i++)
            f->sums[i] += srd_row(f->ensemble, &f->blocks, row)[i];
    for (size_t layer = 0; layer < f->height; layer++)
        particles += f->sums[layer * SRD_BIN_VALUES];
    for (u32 layer = 0; layer < f->height; layer++) {
        const srd_bin_mean mean = srd_bin_mean_of(f->point, f->ensemble->layout->units, layer,
                                                  f->sums + (size_t)layer * SRD_BIN_VALUES);
        add_layer_influence(f, layer, 1.0);
        result->layers[layer] = (srd_layer){
            srd_occupancy(f->point) * f->height * mean.count / particles / room_in(f->point, layer),
            mean.kT,
            {mean.velocity[0], mean.velocity[1], mean.velocity[2]},
            take_error(f),
            (f->point->features & SRD_SHEAR) ? srd_frame_velocity(f->point, 0, layer + 0.5) : NAN};
        result->kT.value += mean.count > 0 ? mean.kT * mean.count / particles : 0.0;
    }
    for (u32 layer = 0; layer < f->height; layer++)
        add_influence(f, layer, 4,
                      f->ensemble->layout->units.bin_squares * f->point->kT /
                          ((double)f->point->dimensions * f->height));
    result->kT.error = take_error(f);
    result->through_flow = through_flow_of(f);
}

bool srd_profile_fit(const srd_ensemble *ensemble, srd_layer *layers, srd_profile *result,
                     srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    srd_ensemble own = *ensemble;
    own.slice = ensemble->layout->slices[SRD_MODULE_spatial_means];
    fit f = {&own, point, srd_blocks_of(ensemble), srd_height(point)};
    /* Near a wall, within a cell or a stress-carrying flight, the fluid is not yet a continuum. */
    f.skipped = srd_has_walls(point) ? (u32)srd_clamp(ceil(2.0 * srd_stress_flight(point)), 1.0,
                                                      fmax(1.0, f.height / 4.0))
                                     : 0;
    *result = (srd_profile){
        .layers = layers, .viscosity = {NAN, NAN}, .slip_length = {NAN, NAN}, .skipped = f.skipped};
    f.sums = srd_allocate((size_t)f.height * SRD_BIN_VALUES, sizeof(double), error);
    memset(ensemble->influence, 0, f.blocks.rows * sizeof(double));
    f.weights = srd_allocate(f.height, sizeof(double), error);
    if (f.sums && f.weights) {
        average_layers(&f, result);
        interpret(&f, result);
    }
    free(f.sums);
    free(f.weights);
    return srd_ok(error);
}

/* ---- Its biases and conditions ---- */

/* A fluid that is thinner than theory says settles more slowly. */
static double settling_steps(const srd_point *point, const srd_profile *profile) {
    const double slower = srd_theory(point, SRD_VISCOSITY) /
                          (profile->viscosity.value + 2.0 * profile->viscosity.error);
    return srd_flow_steps(point) * (isfinite(slower) ? fmax(slower, 1.0) : 1.0);
}

/* The flow's own change across a layer counts as heat there, and so do its fluctuations. */
static double apparent_heating(const srd_point *point, const srd_profile *profile) {
    const double shear = 4.0 * profile->peak_flow / srd_height(point);
    const double past_solids =
        srd_has_solids(point) ? srd_square(point->formulas.peak_flow) / 8.0 : 0.0;
    return shear * shear / 12.0 + past_solids + 2.0 * point->kT / point->particles;
}

static void check_regime(const srd_point *point, srd_profile *profile) {
    srd_verdict *verdict = &profile->outcome.verdict;
    srd_verdict_report(
        verdict, SRD_CONTINUUM, srd_knudsen_number(point) <= FIT_KNUDSEN_LIMIT,
        "stress is carried over about %.2g cells, too far for a fit across %u; use a "
        "taller box",
        srd_stress_flight(point), srd_height(point));
    const double turn = fabs(profile->through_flow) * point->tau * 2.0 * SRD_PI / srd_height(point);
    srd_verdict_report(verdict, SRD_CONTINUUM,
                       turn * (srd_memory_steps(point, SRD_VISCOSITY) + 0.5) <= 0.1 || turn == 0.0,
                       "the flow carries the fluid through the sine force faster than its stress "
                       "can follow; lower the flow");
    /* The fit is noisy, so it gets a margin that theory's peak does not. */
    const double expected = profile->through_flow == 0.0 ? point->formulas.peak_flow : 0.0;
    const double mach = srd_mach_number(point, fmax(expected, profile->peak_flow / 1.15));
    srd_verdict_report(verdict, SRD_GENTLE_DRIVE, mach <= FIT_MACH_LIMIT,
                       "the flow reached a Mach number of about %.2g, past linear response; lower "
                       "the drive",
                       srd_mach_number(point, fmax(expected, profile->peak_flow)));
}

/* A sine flow has the viscosity of its own wave number k. That is lower by k^2 times the square of
 * the distance over which stress is carried: in flight, across a cell, and by the box's waves. */
double srd_short_wave_fraction(const srd_point *point) {
    const double k = 2.0 * SRD_PI / srd_height(point), theory = srd_theory(point, SRD_VISCOSITY);
    const double kinetic = srd_theory_kinetic(point, SRD_VISCOSITY),
                 collisional = point->formulas.collisional[SRD_VISCOSITY];
    const double in_flight = kinetic * kinetic / point->kT,
                 across_cell = fabs(0.5 * point->tau * collisional - 1.0 / 30.0) + FIT_CELL_REACH +
                               FIT_DILUTE_CELL_REACH / srd_square(fmax(srd_occupancy(point), 1.5));
    return k * k * (kinetic * in_flight + collisional * across_cell) / theory +
           FIT_WAVE_TAIL * (k * k + FIT_WAVE_TAIL_SCALE * k) *
               srd_tail_fraction(point, SRD_VISCOSITY, 1.0) +
           srd_profile_biases_of(point, 0.0).in_wave;
}

/* The fit leaves out the layers next to the plates, but a little of their influence reaches on. */
static double boundary_layer_fraction(const srd_point *point, const srd_profile *profile) {
    const double flight = srd_stress_flight(point), gap = srd_height(point);
    return FIT_PLATE_LAYERS / (gap * gap) + flight / gap * exp(-(double)profile->skipped / flight) +
           srd_profile_biases_of(point, 0.0).at_plates;
}

/* The shear rate is the root of its mean square, weighted by the work that is done. */
static double typical_rate(const srd_point *point, const srd_profile *profile) {
    const double per_speed = !srd_has_walls(point)        ? sqrt(0.75) * 2.0 * SRD_PI
                             : point->traits.force != 0.0 ? sqrt(0.6) * 4.0
                                                          : 2.0;
    return per_speed * profile->peak_flow / srd_height(point);
}

static void add_biases(const srd_point *point, srd_profile *profile) {
    const double rate = typical_rate(point, profile);
    srd_biases *biases = &profile->outcome.biases;
    srd_add_flow_biases(point, rate, biases);
    if (srd_has_walls(point))
        srd_bias_add(biases, "boundary_layers", boundary_layer_fraction(point, profile),
                     "the plates' influence reaches into the fit; use a wider gap");
    else
        srd_bias_add(biases, "short_wave", srd_short_wave_fraction(point),
                     "a short wave has a lower viscosity than the bulk fluid; use a taller box");
    srd_bias_add(biases, "rearranged", srd_profile_biases_of(point, rate).rearranged,
                 "the flow moves the solutes across it, or lines them up; drive it more gently");
}

static void check_fit(const srd_point *point, srd_profile *profile, srd_evidence *evidence) {
    const char *lack = point->traits.force != 0.0 ? profile->viscosity_reason
                       : point->traits.wall_velocity != 0.0
                           ? profile->slip_reason
                           : "nothing drives a flow that could be fitted";
    if (!srd_verdict_report(&profile->outcome.verdict, SRD_FIT_EXISTS, profile->can_fit, "%s",
                            lack ? lack : ""))
        return;
    profile->outcome.estimate.error = profile->flow_error;
    evidence->noise = lack ? NAN : profile->flow_error;
    check_regime(point, profile);
    add_biases(point, profile);
}

/* A parabola that is too steep by some fraction puts its zeros inwards by about a sixth of the gap
 * times that. A straight profile moves only as far as the viscosity near the plates differs, and
 * its target is for the slip length over half the gap. A suspension in a channel is run for its own
 * sake, and not for the bulk's viscosity, so only its noise is held to the target. */
static void conclude(const srd_point *point, srd_profile *profile) {
    srd_outcome *outcome = &profile->outcome;
    const bool is_forced = point->traits.force != 0.0;
    const double fraction = srd_biases_fraction(&outcome->biases, true), gap = srd_height(point);
    outcome->estimate = srd_widened(profile->viscosity, fraction * profile->viscosity.value);
    profile->slip_length =
        srd_widened(profile->slip_length, fraction * (is_forced ? gap / 6.0 : 1.0));
    srd_estimate held = is_forced ? outcome->estimate : profile->slip_length;
    if (srd_is_suspension(point) && srd_has_walls(point))
        held = (srd_estimate){held.value, srd_statistical_error(held)};
    outcome->miss = outcome->avoidable_miss = 0;
    if (profile->can_fit)
        srd_hold_to_target(outcome, held, point->target_error * (is_forced ? held.value : gap / 2),
                           held.systematic);
}

/* What is judged is the fitted flow over itself, as the viscosity and the slip follow from that.
 * Where there is no fit, solutes still have their density measured. */
void srd_profile_judge(const srd_ensemble *ensemble, srd_profile *profile) {
    const srd_point *point = ensemble->layout->point;
    srd_evidence evidence = srd_flow_evidence(ensemble, settling_steps(point, profile), profile->kT,
                                              apparent_heating(point, profile));
    profile->outcome = (srd_outcome){{1.0, NAN}, srd_theory(point, SRD_VISCOSITY)};
    if (srd_has_known_profile(point))
        check_fit(point, profile, &evidence);
    else if (point->mixture)
        evidence.memory = fmax(evidence.memory, 0.5 * srd_suspension_times_of(point).mixing);
    else
        srd_verdict_report(&profile->outcome.verdict, SRD_FIT_EXISTS, false,
                           "this flow has no known shape to fit, so nothing is measured but the "
                           "layers of profile.csv; %s",
                           srd_has_solids(point)
                               ? "for a permeability, drive it by a constant force alone"
                               : "measure \"shear\" gives the viscosity");
    srd_judge(ensemble, evidence, &profile->outcome);
    conclude(point, profile);
}

/* ---- Its rows ---- */

const srd_curve_file srd_profile_file = {
    "profile.csv",
    "point,z,density,temperature,velocity_x,velocity_y,velocity_z,velocity_x_error,"
    "velocity_x_fit\n",
    "solute_density"};

void srd_write_layers(const srd_report *report, const srd_layer *layers, u32 groups,
                      const srd_estimate *densities) {
    enum { OF_SOLVENT = 1 + sizeof(srd_layer) / sizeof(double) };
    for (u32 i = 0; i < srd_height(report->point); i++) {
        double numbers[OF_SOLVENT + 2 * SRD_MOST_GROUPS] = {i + 0.5};
        memcpy(numbers + 1, &layers[i], sizeof(srd_layer));
        for (u32 g = 0; g < groups; g++) {
            numbers[OF_SOLVENT + 2 * g] = densities[i * groups + g].value;
            numbers[OF_SOLVENT + 2 * g + 1] = densities[i * groups + g].error;
        }
        srd_write_row(report, NULL, numbers, OF_SOLVENT + 2 * groups);
    }
}
