#include "config/given.h"

#include "base/npy.h"
#include "config/keys.h"

#include <stdlib.h>

bool srd_given_finite(const double *values, size_t count, size_t dimensions, const char *name,
                      srdcl_error *error) {
    for (size_t i = 0; i < count * dimensions; i++)
        if (!isfinite(values[i]))
            return srd_refuse(error, "%s: row %zu holds %g, but every value must be finite", name,
                              i / dimensions, values[i]);
    return true;
}

bool srd_given_read(srd_given *given, const char *positions, const char *velocities,
                    srdcl_error *error) {
    if (!positions)
        return srd_refuse(error, "initial needs \"positions\"");
    size_t rows = 0, columns = 0;
    srd_particles *particles = &given->particles;
    particles->positions =
        srd_npy_read(positions, SRD_MAX_PARTICLES, &given->count, &given->dimensions, error);
    if (!particles->positions ||
        !srd_given_finite(particles->positions, given->count, given->dimensions, positions, error))
        return false;
    if (!velocities)
        return true;
    if (!(particles->velocities =
              srd_npy_read(velocities, SRD_MAX_PARTICLES, &rows, &columns, error)))
        return false;
    if (rows != given->count || columns != given->dimensions)
        return srd_refuse(error, "%s has shape (%zu, %zu), but %s has (%zu, %zu)", positions,
                          given->count, given->dimensions, velocities, rows, columns);
    return srd_given_finite(particles->velocities, rows, columns, velocities, error);
}

void srd_given_free(srd_given *given) {
    free(given->particles.positions);
    free(given->particles.velocities);
    *given = (srd_given){0};
}

srd_given_motion srd_given_motion_of(const srd_given *given) {
    const double *v = given->particles.velocities;
    const size_t d = given->dimensions, values = given->count * d;
    srd_given_motion motion = {0};
    for (size_t i = 0; i < values; i++)
        motion.mean[i % d] += v[i] / (double)given->count;
    for (size_t i = 0; i < values; i++)
        motion.kT += srd_square(v[i] - motion.mean[i % d]) / (double)values;
    /* Equal velocities leave only the rounding of their mean. */
    if (motion.kT < 1e-20 * (srd_square(motion.mean[0]) + srd_square(motion.mean[1]) +
                             srd_square(motion.mean[2])))
        motion.kT = 0;
    return motion;
}

static size_t cell_of(const srd_point *point, const double *position) {
    size_t cell = 0;
    for (u32 k = 0; k < point->dimensions; k++) {
        const double side = point->box[k];
        cell = cell * point->box[k] + (size_t)srd_wrap(position[k], side);
    }
    return cell;
}

static bool survey_velocities(const srd_given *given, srd_point *point, srdcl_error *error) {
    const u32 d = point->dimensions;
    for (size_t i = 0; i < given->count; i++) {
        double squares = 0;
        for (u32 k = 0; k < d; k++)
            squares += srd_square(given->particles.velocities[i * d + k] - point->flow[k]);
        const double speed = sqrt(squares / point->kT);
        if (speed > 1000.0)
            return srd_refuse(error,
                              "particle %zu moves at %g sqrt(kT), but the limit is 1000; set "
                              "kT and flow to suit the velocities",
                              i, speed);
        point->given_top_speed = fmax(point->given_top_speed, speed);
    }
    /* The thermostat leaves a cell alone whose energy is lost in rounding. Walls and a sine force
     * stir a fluid by themselves. */
    const double least = point->thermostat ? 2e-5 * point->kT : 0.0;
    point->given_frozen = srd_given_motion_of(given).kT <= least && !point->walls &&
                          point->force_kind != SRD_FORCE_SINE;
    return true;
}

/* Notes the axis along which the positions' span is furthest from the box's side, if that is more
 * than chance or a lattice's spacing would leave. */
static void survey_spans(const srd_given *given, srd_point *point) {
    const u32 d = point->dimensions;
    const double spacing = pow((double)point->cells / (double)given->count, 1.0 / d);
    double worst = 0;
    point->given_odd_span = 0;
    for (u32 k = 0; k < d; k++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < given->count; i++) {
            low = fmin(low, given->particles.positions[i * d + k]);
            high = fmax(high, given->particles.positions[i * d + k]);
        }
        const double side = point->box[k], span = fmax(high - low, 1e-9);
        const double gap = fmax(15.0 * side / (double)given->count, 1.01 * spacing);
        if ((span > 1.001 * side || span < side - gap) && fabs(log(span / side)) > worst) {
            worst = fabs(log(span / side));
            point->given_odd_axis = k;
            point->given_odd_span = span;
        }
    }
}

/* Pairs that share a cell are a Poisson count in an ideal gas, and far more in a clumped one. */
static bool survey_cells(const srd_given *given, srd_point *point, u32 *counts,
                         srdcl_error *error) {
    const u32 d = point->dimensions;
    const double count = (double)given->count,
                 expected = 0.5 * count * (count - 1.0) / point->cells;
    double pairs = 0;
    for (size_t i = 0; i < given->count; i++) {
        const double *r = given->particles.positions + i * d;
        if (point->walls && (r[d - 1] < 0.0 || r[d - 1] > srd_height(point)))
            return srd_refuse(error, "particle %zu is at %g, outside the walls at 0 and %u", i,
                              r[d - 1], srd_height(point));
        u32 *others = &counts[cell_of(point, r)];
        pairs += *others;
        point->given_crowd = (u32)srd_max(point->given_crowd, ++*others);
    }
    const double skew = 12.0 * fmax(count / point->cells, 1.0);
    point->given_uneven = pairs > expected + 5.0 * sqrt(expected) + skew;
    return true;
}

bool srd_given_check(const srd_given *given, srd_point *point, srdcl_error *error) {
    if (given->dimensions != point->dimensions)
        return srd_refuse(error, "initial has shape (%zu, %zu), but a %uD fluid needs %u columns",
                          given->count, given->dimensions, point->dimensions, point->dimensions);
    point->given_crowd = 0;
    point->given_top_speed = 0;
    survey_spans(given, point);
    u32 *counts = srd_allocate(point->cells, sizeof *counts, error);
    const bool suits = counts && survey_cells(given, point, counts, error) &&
                       (!given->particles.velocities || survey_velocities(given, point, error));
    free(counts);
    return suits;
}
