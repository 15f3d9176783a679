#include "analysis/profile.h"

#include <stdlib.h>

srd_bin_mean srd_bin_mean_of(const srd_point *point, srd_units units, const double *sums) {
    srd_bin_mean mean = {.count = sums[0]};
    double squares = sums[4] * units.bin_squares / sums[0];
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const double u = sums[1 + srd_device_axis(point, axis)] * units.bin_momentum / sums[0];
        mean.velocity[axis] = u * sqrt(point->kT) + point->flow[axis];
        squares -= u * u;
    }
    mean.kT = point->kT * squares / point->dimensions;
    return mean;
}

/* The profile is fitted by three shapes: a constant, and an even or odd one about the middle. They
 * are orthogonal over the fitted layers, so each amplitude is a weighted sum of velocities. */
enum { LEVEL, SLOPE, BEND, SHAPES };

typedef struct {
    const srd_ensemble *ensemble;
    const srd_point *point;
    srd_blocks blocks;
    u32 height, skipped; /* layers at each wall that the fit leaves out */
    double mean_square;  /* of the distance from the middle, over the fitted layers */
    double *sums;        /* [layer][value] */
    double *influence;   /* [row] */
    double amplitude[SHAPES];
} fit;

static double shape_at(const fit *f, int shape, u32 layer) {
    const double z = layer + 0.5 - 0.5 * f->height;
    if (shape == LEVEL)
        return 1.0;
    if (f->point->walls)
        return shape == SLOPE ? z : f->mean_square - z * z;
    /* Averaging over a layer shrinks a sine a little. */
    const double k = 2.0 * SRD_PI / f->height;
    return shape == BEND ? sin(k * (layer + 0.5)) * sin(0.5 * k) / (0.5 * k) : 0.0;
}

static double shape_norm(const fit *f, int shape) {
    double norm = 0;
    for (u32 layer = f->skipped; layer < f->height - f->skipped; layer++)
        norm += srd_square(shape_at(f, shape, layer));
    return fmax(norm, 1e-300);
}

static void add_layer_influence(const fit *f, u32 layer, double weight) {
    const double *total = f->sums + (size_t)layer * SRD_BIN_VALUES;
    const double scale = weight * f->ensemble->units.bin_momentum * sqrt(f->point->kT) / total[0];
    for (size_t row = 0; row < f->blocks.rows; row++) {
        const double *sums = srd_row(f->ensemble, &f->blocks, row) + f->ensemble->layout->profile +
                             (size_t)layer * SRD_BIN_VALUES;
        f->influence[row] += scale * (sums[1] - sums[0] * total[1] / total[0]);
    }
}

static double pool_length(const fit *f, size_t pooling) {
    return (double)srd_min(pooling * f->blocks.length, f->ensemble->measured);
}

/* Takes and clears the influences. Blocks of a flow that relaxes with one time are correlated, by a
 * known factor; whole replicas are not. */
static double take_error(const fit *f) {
    const double memory = srd_flow_steps(f->point);
    const size_t pooling = srd_blocks_pooling(&f->blocks, 8.0 * memory);
    const double x = pool_length(f, pooling) / memory,
                 whole = (double)f->ensemble->measured / memory;
    const double correction = (1.0 + expm1(-whole) / whole) / (1.0 + expm1(-x) / x);
    const double error = srd_blocks_error(&f->blocks, f->influence, pooling) * sqrt(correction);
    memset(f->influence, 0, f->blocks.rows * sizeof(double));
    return error;
}

/* The error of a quantity with the given derivatives by the amplitudes. */
static double propagate(const fit *f, const double *derivatives) {
    for (int shape = 0; shape < SHAPES; shape++) {
        const double norm = shape_norm(f, shape);
        for (u32 layer = f->skipped; derivatives[shape] != 0.0 && layer < f->height - f->skipped;
             layer++)
            add_layer_influence(f, layer, derivatives[shape] * shape_at(f, shape, layer) / norm);
    }
    return take_error(f);
}

static void fit_shapes(fit *f, srd_layer *layers) {
    for (u32 layer = f->skipped; layer < f->height - f->skipped; layer++)
        f->mean_square += srd_square(layer + 0.5 - 0.5 * f->height) / (f->height - 2 * f->skipped);
    const bool used[SHAPES] = {true, f->point->wall_velocity != 0.0,
                               f->point->force_amplitude != 0.0};
    for (int shape = 0; shape < SHAPES; shape++) {
        const double norm = shape_norm(f, shape);
        for (u32 layer = f->skipped; used[shape] && layer < f->height - f->skipped; layer++)
            f->amplitude[shape] += shape_at(f, shape, layer) * layers[layer].velocity[0] / norm;
    }
    for (u32 layer = 0; layer < f->height; layer++) {
        layers[layer].fitted = 0;
        for (int shape = 0; shape < SHAPES; shape++)
            layers[layer].fitted += f->amplitude[shape] * shape_at(f, shape, layer);
    }
}

static void find_viscosity(const fit *f, srd_profile *result) {
    const double bend = f->amplitude[BEND];
    const double curvature =
        f->point->walls ? 2.0 * bend : bend * srd_square(2.0 * SRD_PI / f->height);
    const double viscosity = f->point->force_amplitude / curvature;
    const double error = propagate(f, (const double[SHAPES]){[BEND] = viscosity / bend});
    result->viscosity_reason =
        "the flow is too weak to tell from noise; drive it harder or run longer";
    if (viscosity > 3.0 * error) {
        result->viscosity = (srd_estimate){viscosity, error};
        result->viscosity_reason = NULL;
    }
}

/* The slip length is the fitted velocity at a wall, relative to it, over its slope there. */
static void find_slip(const fit *f, srd_profile *result) {
    const double half = 0.5 * f->height, *a = f->amplitude;
    double derivatives[SHAPES] = {0};
    if (f->point->force_amplitude != 0.0) {
        /* A layer's mean lies 1/12 of the bend below the parabola at its centre. */
        const double drop = half * half - f->mean_square - 1.0 / 12.0;
        result->slip_length.value = (a[LEVEL] / a[BEND] - drop) / f->height;
        derivatives[LEVEL] = 1.0 / (a[BEND] * f->height);
        derivatives[BEND] = -derivatives[LEVEL] * a[LEVEL] / a[BEND];
    } else {
        result->slip_length.value = f->point->wall_velocity / a[SLOPE] - half;
        derivatives[SLOPE] = -f->point->wall_velocity / srd_square(a[SLOPE]);
    }
    result->slip_length.error = propagate(f, derivatives);
    result->slip_reason = NULL;
}

static void interpret(fit *f, srd_profile *result) {
    const srd_point *p = f->point;
    const bool forced = p->force_amplitude != 0.0;
    result->viscosity_reason =
        "only a sine force, or a constant force between plates, gives a viscosity";
    result->slip_reason = "only a constant force or a sliding plate gives a slip length";
    if (forced ? (p->force_kind == SRD_FORCE_SINE) == (p->walls != 0) : p->wall_velocity == 0.0)
        return;
    if (f->height < 2 * f->skipped + 3) {
        result->viscosity_reason = result->slip_reason = "the box has too few layers for a fit";
        return;
    }
    fit_shapes(f, result->layers);
    if (forced)
        find_viscosity(f, result);
    if (p->walls && forced && result->viscosity_reason)
        result->slip_reason = result->viscosity_reason;
    else if (p->walls)
        find_slip(f, result);
}

static void average_layers(const fit *f, srd_profile *result) {
    double particles = 0;
    for (size_t row = 0; row < f->blocks.rows; row++)
        for (size_t i = 0; i < (size_t)f->height * SRD_BIN_VALUES; i++)
            f->sums[i] += srd_row(f->ensemble, &f->blocks, row)[f->ensemble->layout->profile + i];
    for (size_t layer = 0; layer < f->height; layer++)
        particles += f->sums[layer * SRD_BIN_VALUES];
    for (u32 layer = 0; layer < f->height; layer++) {
        const srd_bin_mean mean =
            srd_bin_mean_of(f->point, f->ensemble->units, f->sums + (size_t)layer * SRD_BIN_VALUES);
        add_layer_influence(f, layer, 1.0);
        result->layers[layer] =
            (srd_layer){srd_occupancy(f->point) * f->height * mean.count / particles,
                        mean.kT,
                        {mean.velocity[0], mean.velocity[1], mean.velocity[2]},
                        take_error(f),
                        NAN};
        result->kT += mean.count > 0 ? mean.kT * mean.count / particles : 0.0;
    }
}

static void judge(const fit *f, srd_profile *result) {
    const double memory = srd_flow_steps(f->point);
    if (f->blocks.rows < SRD_FEWEST_BLOCKS ||
        (double)(f->ensemble->measured * f->point->replicas) < 24.0 * memory)
        result->reason =
            "the run is too short against the flow's relaxation time for a sound error bar; "
            "give it more steps";
    /* The start from rest lowers the mean flow by this share. */
    const double unsettled =
        exp(-(double)f->point->warmup / memory) * memory / (double)f->ensemble->measured;
    if (!f->point->initial_positions &&
        unsettled > 0.3 * result->viscosity.error / result->viscosity.value)
        result->reason = "the flow had not settled when the measurement began; give it more warmup";
    result->converged = !result->reason;
}

bool srd_profile_fit(const srd_ensemble *ensemble, srd_profile *result, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    fit f = {.ensemble = ensemble,
             .point = point,
             .blocks = srd_blocks_of(ensemble),
             .height = srd_height(point)};
    /* Near a wall, within a cell or a stress-carrying flight, the fluid is not yet a continuum. */
    f.skipped = point->walls ? (u32)srd_clamp(ceil(2.0 * srd_stress_flight(point)), 1.0,
                                              fmax(1.0, f.height / 4.0))
                             : 0;
    *result = (srd_profile){.viscosity = {NAN, NAN}, .slip_length = {NAN, NAN}};
    result->layers = srd_allocate(f.height, sizeof(srd_layer), error);
    f.sums = srd_allocate((size_t)f.height * SRD_BIN_VALUES, sizeof(double), error);
    f.influence = srd_allocate(f.blocks.rows, sizeof(double), error);
    if (result->layers && f.sums && f.influence) {
        average_layers(&f, result);
        interpret(&f, result);
        judge(&f, result);
    }
    free(f.sums);
    free(f.influence);
    return srd_ok(error);
}
