/* Particles that the user supplies. */
#include "base/npy.h"
#include "config/config.h"

bool srd_initial_finite(const double *values, size_t count, size_t dimensions, const char *name,
                        srdcl_error *error) {
    for (size_t i = 0; i < count * dimensions; i++)
        if (!isfinite(values[i]))
            return srd_refuse(error, "%s: row %zu holds %g, but every value must be finite", name,
                              i / dimensions, values[i]);
    return true;
}

bool srd_initial_read(srd_initial *initial, const char *positions, const char *velocities,
                      srdcl_error *error) {
    if (!positions)
        return srd_refuse(error, "initial needs \"positions\"");
    size_t rows = 0, columns = 0;
    srd_particles *particles = &initial->particles;
    particles->positions = srd_npy_read(positions, 2, SRD_MAX_PARTICLES, 3, &initial->count,
                                        &initial->dimensions, error);
    if (!particles->positions || !srd_initial_finite(particles->positions, initial->count,
                                                     initial->dimensions, positions, error))
        return false;
    if (!velocities)
        return true;
    if (!(particles->velocities =
              srd_npy_read(velocities, 2, SRD_MAX_PARTICLES, 3, &rows, &columns, error)))
        return false;
    if (rows != initial->count || columns != initial->dimensions)
        return srd_refuse(error, "%s has shape (%zu, %zu), but %s has (%zu, %zu)", positions,
                          initial->count, initial->dimensions, velocities, rows, columns);
    return srd_initial_finite(particles->velocities, rows, columns, velocities, error);
}

void srd_initial_free(srd_initial *initial) {
    free(initial->particles.positions);
    free(initial->particles.velocities);
    *initial = (srd_initial){0};
}

srd_initial_motion srd_initial_motion_of(const srd_initial *initial) {
    const double *v = initial->particles.velocities;
    const size_t d = initial->dimensions, values = initial->count * d;
    srd_initial_motion motion = {0};
    for (size_t i = 0; i < values; i += d)
        for (size_t k = 0; k < d; k++)
            motion.mean[k] += v[i + k] / (double)initial->count;
    for (size_t i = 0; i < values; i += d)
        for (size_t k = 0; k < d; k++)
            motion.kT += srd_square(v[i + k] - motion.mean[k]) / (double)values;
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

bool srd_initial_check_speeds(const srd_initial *initial, srd_point *point, srdcl_error *error) {
    const double *r = initial->particles.positions, *v = initial->particles.velocities;
    const u32 d = point->dimensions;
    double most = 0;
    assert(r || point->traits.shear_rate == 0.0);
    for (size_t i = 0; i < initial->count; i++) {
        double squares = 0;
        for (u32 k = 0; k < d; k++)
            squares +=
                srd_square(v[i * d + k] - srd_frame_velocity(point, k, r ? r[i * d + d - 1] : 0.0));
        if (squares > 1e6 * point->kT)
            return srd_refuse(error,
                              "particle %zu moves at %g sqrt(kT), but the limit is 1000; set "
                              "kT and flow to suit the velocities",
                              i, sqrt(squares / point->kT));
        most = squares > most ? squares : most;
    }
    point->initial.top_speed = sqrt(most / point->kT);
    return true;
}

static bool survey_velocities(const srd_initial *initial, srd_point *point, srdcl_error *error) {
    if (!srd_initial_check_speeds(initial, point, error))
        return false;
    /* The thermostat leaves a cell alone whose energy is lost in rounding. Walls and a sine force
     * stir a fluid by themselves. */
    const double least = point->traits.holds_temperature ? 2e-5 * point->kT : 0.0;
    point->initial.frozen = srd_initial_motion_of(initial).kT <= least &&
                            !point->traits.warms_from_rest && !srd_has_walls(point) &&
                            !srd_has_solids(point) && point->traits.force_kind != SRD_FORCE_SINE;
    return true;
}

/* Notes the axis along which the positions' span is furthest from the box's side, if that is more
 * than chance or a lattice's spacing would leave. */
static void survey_spans(const srd_initial *initial, srd_point *point) {
    const u32 d = point->dimensions;
    const double spacing = pow((double)point->cells / (double)initial->count, 1.0 / d);
    double worst = 0;
    point->initial.odd_span = 0;
    for (u32 k = 0; k < d; k++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < initial->count; i++) {
            const double x = initial->particles.positions[i * d + k];
            low = x < low ? x : low;
            high = x > high ? x : high;
        }
        const double side = point->box[k], span = fmax(high - low, 1e-9);
        const double gap = fmax(15.0 * side / (double)initial->count, 1.01 * spacing);
        if ((span > 1.001 * side || (span < side - gap && !point->geometry)) &&
            fabs(log(span / side)) > worst) {
            worst = fabs(log(span / side));
            point->initial.odd_axis = k;
            point->initial.odd_span = span;
        }
    }
}

/* Pairs that share a cell are a Poisson count in an ideal gas, and far more in a clumped one. */
static bool survey_cells(const srd_initial *initial, srd_point *point, u32 *counts,
                         srdcl_error *error) {
    const u32 d = point->dimensions;
    const double count = (double)initial->count,
                 expected = 0.5 * count * (count - 1.0) / srd_fluid_volume(point);
    double pairs = 0;
    for (size_t i = 0; i < initial->count; i++) {
        const double *r = initial->particles.positions + i * d;
        if (srd_has_walls(point) && (r[d - 1] < 0.0 || r[d - 1] > srd_height(point)))
            return srd_refuse(error, "particle %zu is at %g, outside the walls at 0 and %u", i,
                              r[d - 1], srd_height(point));
        if (srd_is_in_solid(point, r))
            return srd_refuse(error, "particle %zu is inside one of the solids", i);
        u32 *others = &counts[cell_of(point, r)];
        pairs += *others;
        point->initial.crowd = (u32)srd_max(point->initial.crowd, ++*others);
    }
    const double skew = 12.0 * fmax(count / srd_fluid_volume(point), 1.0);
    point->initial.uneven = pairs > expected + 5.0 * sqrt(expected) + skew;
    return true;
}

bool srd_initial_check(const srd_initial *initial, srd_point *point, srdcl_error *error) {
    if (initial->dimensions != point->dimensions)
        return srd_refuse(error, "initial has shape (%zu, %zu), but a %uD fluid needs %u columns",
                          initial->count, initial->dimensions, point->dimensions,
                          point->dimensions);
    point->initial.crowd = 0;
    point->initial.top_speed = 0;
    survey_spans(initial, point);
    u32 *counts = srd_allocate(point->cells, sizeof *counts, error);
    const bool suits = counts && survey_cells(initial, point, counts, error) &&
                       (!initial->particles.velocities || survey_velocities(initial, point, error));
    free(counts);
    return suits;
}
