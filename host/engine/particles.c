#include "engine/particles.h"

#include "engine/native.h"
#include "model/precision.h"

#include <stdlib.h>

srd_particle_piece *srd_piece_create(srdcl_error *error) {
    srd_particle_piece *piece = aligned_alloc(_Alignof(srd_particle_piece), sizeof *piece);
    if (!piece)
        srd_error_set(error, SRDCL_FAILED, "out of memory");
    return piece;
}

void srd_piece_rewind(srd_particle_piece *piece, u32 features, u32 particles) {
    piece->features = features;
    piece->total = particles;
    piece->first = piece->count = 0;
}

bool srd_piece_next(srd_particle_piece *piece) {
    piece->first += piece->count;
    piece->count = (u32)srd_min(SRD_PIECE, piece->total - piece->first);
    return piece->count > 0;
}

size_t srd_piece_bytes(const srd_particle_piece *piece) {
    return sizeof(u32) * srd_round_up(piece->count, SRD_PARTICLE_BLOCK) *
           srd_particle_fields(piece->features);
}

static size_t device_offset(const srd_engine *engine, u32 slot, const srd_particle_piece *piece) {
    return sizeof(u32) * ((size_t)slot * engine->buffers.launch.particle_stride +
                          srd_particle_offset(piece->first, piece->features));
}

bool srd_piece_upload(srd_engine *engine, u32 slot, const srd_particle_piece *piece,
                      srdcl_error *error) {
    srd_backend *backend = engine->backend;
    return backend->write(backend, SRD_BUFFER_PARTICLES, device_offset(engine, slot, piece),
                          srd_piece_bytes(piece), piece->words, error) &&
           backend->finish(backend, error);
}

/* Padding drifts with the grid on some pipelines, so it is cleared on the way in and out. */
static void clear_padding(srd_particle_piece *piece) {
    for (u32 i = piece->count; i % SRD_PARTICLE_BLOCK != 0; i++)
        for (size_t f = 0; f < srd_particle_fields(piece->features); f++)
            piece->words[srd_particle_offset(i, piece->features) + srd_field_offset(f)] = 0;
}

bool srd_piece_download(srd_engine *engine, u32 slot, srd_particle_piece *piece,
                        srdcl_error *error) {
    srd_backend *backend = engine->backend;
    if (!backend->read(backend, SRD_BUFFER_PARTICLES, device_offset(engine, slot, piece),
                       srd_piece_bytes(piece), piece->words, error) ||
        !backend->finish(backend, error))
        return false;
    clear_padding(piece);
    return true;
}

static size_t field_at(const srd_particle_piece *piece, u32 index, u32 field) {
    return srd_particle_offset(index, piece->features) + srd_field_offset(field);
}

static float velocity_of(const srd_particle_piece *piece, u32 index, u32 k) {
    float v;
    memcpy(&v, &piece->words[field_at(piece, index, SRD_VELOCITY + k)], sizeof v);
    return v;
}

static void set_velocity(srd_particle_piece *piece, u32 index, u32 k, double velocity) {
    const float v = (float)velocity;
    memcpy(&piece->words[field_at(piece, index, SRD_VELOCITY + k)], &v, sizeof v);
}

/* Returns whether the particle is sound. */
static bool count_particle(srd_particle_totals *totals, const srd_core *core, const u32 *home,
                           double per_speed, double per_square) {
    double v[3], squares = 0;
    u64 hash = 0;
    bool inside = true;
    for (size_t k = 0; k < 3; k++) {
        const u32 position = home[srd_field_offset(SRD_POSITION + k)];
        float velocity;
        memcpy(&velocity, &home[srd_field_offset(SRD_VELOCITY + k)], sizeof velocity);
        v[k] = velocity + 0.0; /* -0 and 0 are one state */
        squares += v[k] * v[k];
        inside &= position >> core->place_bits < core->box[k];
        hash = srd_mix(hash + position, srd_double_bits(v[k]));
    }
    if (!inside || !(squares <= core->speed_limit_squared))
        return false;
    for (size_t k = 0; k < 3; k++)
        totals->momentum[k] += (i64)(v[k] * per_speed);
    totals->squares += (i64)(squares * per_square + 0.5);
    totals->hash += hash;
    return true;
}

bool srd_totals_add(srd_particle_totals *totals, const srd_core *core,
                    const srd_particle_piece *piece, srdcl_error *error) {
    const srd_units units = srd_units_of(core);
    const double per_speed = 1.0 / units.total_momentum, per_square = 1.0 / units.total_squares;
    srd_particle_totals sums = *totals; /* a local copy stays in registers */
    for (u32 i = 0; i < piece->count; i++)
        if (!count_particle(&sums, core, piece->words + srd_particle_offset(i, piece->features),
                            per_speed, per_square))
            return srd_fail(error, "overflow: a particle is outside the box, or its velocity is "
                                   "NaN or above what the sums can hold");
    *totals = sums;
    return true;
}

bool srd_totals_take(srd_engine *engine, const srd_replica *replica, srd_particle_piece *piece,
                     srd_particle_totals *totals, srdcl_error *error) {
    *totals = (srd_particle_totals){0};
    srd_piece_rewind(piece, engine->slot_size.features, replica->job.constants.core.particles);
    while (srd_piece_next(piece))
        if (!srd_piece_download(engine, replica->job.slot, piece, error) ||
            !srd_totals_add(totals, &replica->job.constants.core, piece, error))
            return false;
    return true;
}

/* Takes drawn velocities to zero momentum and the exact energy. */
typedef struct {
    double mean[3], scale;
} correction;

static void draw(const srd_point *point, const srd_replica *replica, bool positions,
                 srd_particle_piece *piece) {
    srd_native_best()->draw(&replica->job, piece->features, point->traits.starts_at_one_speed,
                            positions, piece->first,
                            (u32)srd_round_up(piece->count, SRD_PARTICLE_BLOCK), piece->words);
}

static correction find_correction(const srd_point *point, const srd_replica *replica,
                                  srd_particle_piece *piece) {
    double sum[3] = {0}, squares[3] = {0};
    while (srd_piece_next(piece)) {
        draw(point, replica, false, piece);
        for (u32 i = 0; i < piece->count; i++) {
            for (u32 k = 0; k < 3; k++) {
                sum[k] += velocity_of(piece, i, k);
                squares[k] += srd_square(velocity_of(piece, i, k));
            }
        }
    }
    correction fix = {0};
    double thermal = 0;
    for (u32 k = 0; k < 3; k++) {
        fix.mean[k] = sum[k] / point->particles;
        thermal += squares[k] - sum[k] * fix.mean[k];
    }
    fix.scale = sqrt((double)point->dimensions * point->particles / thermal);
    return fix;
}

static void fill_drawn(const srd_point *point, const srd_replica *replica, const correction *fix,
                       srd_particle_piece *piece) {
    draw(point, replica, true, piece);
    for (u32 i = 0; i < piece->count; i++)
        for (u32 k = 0; k < 3; k++)
            set_velocity(piece, i, k, (velocity_of(piece, i, k) - fix->mean[k]) * fix->scale);
}

static void fill_initial(const srd_point *point, const srd_core *core, const srd_particles *initial,
                         srd_particle_piece *piece) {
    for (u32 i = 0; i < piece->count; i++) {
        for (u32 axis = 0; axis < point->dimensions; axis++) {
            const size_t at = (size_t)(piece->first + i) * point->dimensions + axis;
            const u32 k = srd_device_axis(point, axis);
            const double side = core->box[k], x = initial->positions[at];
            const double inside = srd_has_walls(point) && k == 2 ? x : srd_wrap(x, side);
            piece->words[field_at(piece, i, SRD_POSITION + k)] =
                (u32)fmin(ldexp(inside, (int)core->place_bits), (double)core->period[k] - 1.0);
            if (initial->velocities)
                set_velocity(piece, i, k,
                             (initial->velocities[at] - point->flow[axis]) / sqrt(point->kT));
        }
    }
}

static u32 label_field(const srd_particle_piece *piece) {
    return srd_particle_fields(piece->features) - 1;
}

bool srd_particles_start(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_piece *piece,
                         srd_particle_totals *totals, srdcl_error *error) {
    const u32 features = engine->slot_size.features;
    srd_piece_rewind(piece, features, point->particles);
    const bool draws = !initial || !initial->velocities;
    const correction fix = draws ? find_correction(point, replica, piece) : (correction){0};
    *totals = (srd_particle_totals){0};
    for (srd_piece_rewind(piece, features, point->particles); srd_piece_next(piece);) {
        memset(piece->words, 0, srd_piece_bytes(piece));
        if (draws)
            fill_drawn(point, replica, &fix, piece);
        if (initial)
            fill_initial(point, &replica->job.constants.core, initial, piece);
        for (u32 i = 0; (features & SRD_LABELS) && i < piece->count; i++)
            piece->words[field_at(piece, i, label_field(piece))] = piece->first + i;
        clear_padding(piece);
        if (!srd_totals_add(totals, &replica->job.constants.core, piece, error) ||
            !srd_piece_upload(engine, replica->job.slot, piece, error))
            return false;
    }
    return true;
}

bool srd_particles_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         srd_particle_piece *piece, srd_particles *out, srdcl_error *error) {
    const double per_cell_size = replica->job.constants.core.per_cell_size, speed = sqrt(point->kT);
    for (srd_piece_rewind(piece, engine->slot_size.features, point->particles);
         srd_piece_next(piece);) {
        if (!srd_piece_download(engine, replica->job.slot, piece, error))
            return false;
        for (u32 i = 0; i < piece->count; i++) {
            const size_t label = piece->words[field_at(piece, i, label_field(piece))];
            if (label >= point->particles)
                return srd_fail(error, "a particle's number was corrupted on the device");
            for (u32 axis = 0; axis < point->dimensions; axis++) {
                const u32 k = srd_device_axis(point, axis);
                const size_t at = label * point->dimensions + axis;
                out->positions[at] =
                    piece->words[field_at(piece, i, SRD_POSITION + k)] * per_cell_size;
                out->velocities[at] = velocity_of(piece, i, k) * speed + point->flow[axis];
            }
        }
    }
    return true;
}
