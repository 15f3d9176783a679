/* Moving a settled replica's particles and solutes between host and device. */
#include "config/config.h"
#include "engine/engine.h"
#include "engine/native_kernels.h"

/* ---- Copies ---- */

/* The part of a copy that lies in one buffer. */
typedef struct {
    srd_buffer buffer;
    size_t offset, size;
} stretch;

static stretch stretch_at(const srd_engine *engine, srd_buffer array, size_t offset, size_t size) {
    const size_t bank_bytes = sizeof(u32) * engine->buffers.launch.bank_words;
    stretch part = {array, offset};
    if (engine->buffers.is_banked && array < SRD_FIRST_MODULE_BUFFER)
        part = (stretch){srd_bank_of(array, (u32)(offset / bank_bytes)), offset % bank_bytes};
    assert(part.offset < engine->buffers.bytes[part.buffer]);
    part.size = srd_min(srd_min(size, SRD_TRANSFER_BYTES),
                        engine->buffers.bytes[part.buffer] - part.offset);
    return part;
}

static bool copy_now(srd_backend *backend, srd_way way, stretch part, void *host,
                     srdcl_error *error) {
    const bool is_queued =
        backend->copy(backend, way, part.buffer, part.offset, part.size, host, error);
    return backend->finish(backend, error) && is_queued;
}

static bool write_stretch(srd_engine *engine, stretch part, const char *from, srdcl_error *error) {
    srd_backend *backend = engine->backend;
    srd_transfer_room *room = &engine->room;
    if (room->written + part.size > SRD_TRANSFER_BYTES) {
        if (!backend->finish(backend, error))
            return false;
        room->written = 0;
    }
    void *pinned = memcpy(room->bytes + room->written, from, part.size);
    room->written += part.size;
    room->held = 0;
    return backend->copy(backend, SRD_WRITE, part.buffer, part.offset, part.size, pinned, error);
}

/* Commands run in order, so the writes that are in the room have left it before this read lands. */
static bool read_stretch(srd_engine *engine, stretch part, char *to, srdcl_error *error) {
    srd_transfer_room *room = &engine->room;
    if (part.buffer != room->array || part.offset < room->first ||
        part.offset + part.size > room->first + room->held) {
        const stretch ahead = {
            part.buffer, part.offset,
            srd_min(SRD_TRANSFER_BYTES, engine->buffers.bytes[part.buffer] - part.offset)};
        room->held = 0;
        if (!copy_now(engine->backend, SRD_READ, ahead, room->bytes, error))
            return false;
        *room = (srd_transfer_room){room->bytes, 0, part.buffer, part.offset, ahead.size};
    }
    return memcpy(to, room->bytes + (part.offset - room->first), part.size);
}

/* Copies to or from an array, across its banks. The host's bytes are free, or there, when this
 * returns. Waiting for a GPU is costly, so there writes are gathered, and a read fetches what
 * follows as well. */
static bool engine_copy(srd_engine *engine, srd_way way, srd_buffer array, size_t offset,
                        size_t size, void *host, srdcl_error *error) {
    for (size_t done = 0; done < size;) {
        const stretch part = stretch_at(engine, array, offset + done, size - done);
        char *bytes = (char *)host + done;
        if (!(!engine->room.bytes ? copy_now(engine->backend, way, part, bytes, error)
              : way == SRD_READ   ? read_stretch(engine, part, bytes, error)
                                  : write_stretch(engine, part, bytes, error)))
            return false;
        done += part.size;
    }
    return true;
}

/* The same for the start of a replica's share of a module's buffer. */
static bool copy_own(srd_engine *engine, srd_way way, const srd_replica *replica, u32 buffer,
                     u32 *words, size_t count, srdcl_error *error) {
    const size_t stride = engine->buffers.launch.module_strides[buffer];
    assert(count <= stride && !replica->in_flight);
    return engine_copy(engine, way, (srd_buffer)(SRD_FIRST_MODULE_BUFFER + buffer),
                       sizeof *words * stride * replica->job.slot, sizeof *words * count, words,
                       error);
}

/* Gives a slot the first contents of the modules' buffers: of those that are saved, or of
 * the rest. */
static bool engine_fill_buffers(srd_engine *engine, const srd_point *point,
                                const srd_replica *replica, bool saved, srdcl_error *error) {
    for (u32 b = 0; b < SRD_MODULE_BUFFER_COUNT && srd_ok(error); b++) {
        const srd_own_buffer *own = srd_own_buffers[b];
        const size_t count = own->words(point);
        u32 *words =
            count > 0 && own->is_saved == saved ? srd_allocate(count, sizeof *words, error) : NULL;
        if (words && (!own->fill || own->fill(point, &replica->job, words, error)))
            copy_own(engine, SRD_WRITE, replica, b, words, count, error);
        free(words);
    }
    return srd_ok(error);
}

bool srd_engine_arrange(srd_engine *engine, const srd_point *point, srd_replica *replica,
                        srdcl_error *error) {
    if (!engine_fill_buffers(engine, point, replica, false, error))
        return false;
    const srd_method method = engine->method;
    replica->sort_interval =
        method.sort_every ? method.sort_every : srd_sort_interval(point, method.pipeline);
    return srd_engine_sort(engine, replica, error);
}

bool srd_engine_take_bins(srd_engine *engine, const srd_replica *replica, u32 bins, i64 *totals,
                          srdcl_error *error) {
    srd_backend *backend = engine->backend;
    const srd_launch *launch = &engine->buffers.launch;
    const size_t values = (size_t)bins * SRD_BIN_VALUES, size = values * sizeof(i64);
    i64 *copy = srd_allocate(values, sizeof(i64), error);
    for (size_t c = 0; copy && c < launch->copies && srd_ok(error); c++) {
        const size_t offset = ((size_t)replica->job.slot * launch->copies + c) * launch->bin_count *
                              SRD_BIN_VALUES * sizeof(i64);
        const bool queued =
            backend->copy(backend, SRD_READ, SRD_BUFFER_bins, offset, size, copy, error) &&
            backend->copy(backend, SRD_CLEAR, SRD_BUFFER_bins, offset, size, NULL, error);
        if (backend->finish(backend, error) && queued)
            for (size_t i = 0; i < values; i++)
                totals[i] += copy[i];
    }
    free(copy);
    return srd_ok(error);
}

/* ---- Particles ---- */

static void piece_rewind(srd_particle_piece *piece, srd_features features, u32 particles) {
    piece->features = features;
    piece->buffer = SRD_BUFFER_particles;
    piece->with_state = NULL;
    piece->total = particles;
    piece->first = piece->count = 0;
}

void srd_piece_rewind_state(srd_particle_piece *piece, srd_features features,
                            const srd_point *point) {
    piece_rewind(piece, features, point->particles);
    piece->with_state = point;
}

static bool holds_particles(const srd_particle_piece *piece) {
    return piece->buffer == SRD_BUFFER_particles;
}

bool srd_piece_next(srd_particle_piece *piece) {
    piece->first += piece->count;
    while (piece->with_state && piece->first == piece->total && piece->buffer + 1 < SRD_BUFFERS) {
        piece->buffer = holds_particles(piece) ? SRD_FIRST_MODULE_BUFFER : piece->buffer + 1;
        const srd_own_buffer *own = srd_own_buffers[piece->buffer - SRD_FIRST_MODULE_BUFFER];
        piece->total = own->is_saved ? own->words(piece->with_state) : 0;
        piece->first = 0;
    }
    piece->count = (u32)srd_min(SRD_PIECE, piece->total - piece->first);
    return piece->count > 0;
}

size_t srd_piece_bytes(const srd_particle_piece *piece) {
    if (!holds_particles(piece))
        return sizeof(u32) * piece->count;
    return sizeof(u32) * srd_round_up(piece->count, SRD_PARTICLE_BLOCK) *
           srd_particle_fields(piece->features);
}

static size_t device_offset(const srd_engine *engine, size_t slot,
                            const srd_particle_piece *piece) {
    const srd_launch *launch = &engine->buffers.launch;
    assert(slot < engine->buffers.slots && piece->features == launch->features);
    if (!holds_particles(piece))
        return sizeof(u32) *
               (slot * launch->module_strides[piece->buffer - SRD_FIRST_MODULE_BUFFER] +
                piece->first);
    return sizeof(u32) *
           (slot * launch->particle_stride + srd_particle_offset(piece->first, piece->features));
}

bool srd_piece_upload(srd_engine *engine, u32 slot, const srd_particle_piece *piece,
                      srdcl_error *error) {
    return engine_copy(engine, SRD_WRITE, piece->buffer, device_offset(engine, slot, piece),
                       srd_piece_bytes(piece), (u32 *)piece->words, error);
}

/* Padding drifts with the grid on some pipelines, so it is cleared on the way in and out. */
static void clear_padding(srd_particle_piece *piece) {
    for (u32 i = piece->count; i % SRD_PARTICLE_BLOCK != 0; i++)
        for (size_t f = 0; f < srd_particle_fields(piece->features); f++)
            piece->words[srd_particle_offset(i, piece->features) + srd_field_offset(f)] = 0;
}

bool srd_piece_download(srd_engine *engine, u32 slot, srd_particle_piece *piece,
                        srdcl_error *error) {
    if (!engine_copy(engine, SRD_READ, piece->buffer, device_offset(engine, slot, piece),
                     srd_piece_bytes(piece), piece->words, error))
        return false;
    if (holds_particles(piece))
        clear_padding(piece);
    return true;
}

static size_t field_at(const srd_particle_piece *piece, u32 index, u32 field) {
    return srd_particle_offset(index, piece->features) + srd_field_offset(field);
}

static double velocity_of(const srd_particle_piece *piece, u32 index, u32 k) {
    return srd_float_from_bits(piece->words[field_at(piece, index, SRD_VELOCITY + k)]);
}

static void set_velocity(srd_particle_piece *piece, u32 index, u32 k, double velocity) {
    piece->words[field_at(piece, index, SRD_VELOCITY + k)] = srd_float_bits(velocity);
}

bool srd_totals_add(srd_particle_totals *totals, const srd_core *core,
                    const srd_particle_piece *piece, srdcl_error *error) {
    const srd_units units = srd_units_of(core);
    if (!holds_particles(piece)) {
        const srd_own_buffer *own = srd_own_buffers[piece->buffer - SRD_FIRST_MODULE_BUFFER];
        if (own->add_totals)
            own->add_totals(piece->with_state, &units, piece->first, piece->count, piece->words,
                            totals);
        return true;
    }
    return srd_native_best()->add_totals(core, &units, piece->features, piece->words, piece->count,
                                         totals) ||
           srd_fail(error, "overflow: a particle is outside the box, or its velocity is "
                           "NaN or above what the sums can hold");
}

bool srd_totals_take(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                     srd_particle_totals *totals, srdcl_error *error) {
    srd_particle_piece *piece = engine->piece;
    assert(!replica->in_flight);
    *totals = (srd_particle_totals){0};
    srd_piece_rewind_state(piece, engine->slot_size.features, point);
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

static void correct_block(const correction *fix, u32 *block) {
    for (u32 k = 0; k < 3; k++) {
        float v[SRD_PARTICLE_BLOCK];
        memcpy(v, block + srd_field_offset(SRD_VELOCITY + k), sizeof v);
        for (size_t i = 0; i < SRD_PARTICLE_BLOCK; i++)
            v[i] = (float)((v[i] - fix->mean[k]) * fix->scale);
        memcpy(block + srd_field_offset(SRD_VELOCITY + k), v, sizeof v);
    }
}

enum { DRAWN_PART = 1024 };

typedef struct {
    const srd_point *point;
    const srd_replica *replica;
    const correction *fix;
    srd_particle_piece *piece;
    u32 count;
} drawing;

static void draw_part(const void *context, u32 part) {
    const drawing *d = context;
    srd_particle_piece *piece = d->piece;
    const u32 first = part * DRAWN_PART, size = (u32)srd_min(DRAWN_PART, d->count - first);
    u32 *blocks = piece->words + srd_particle_offset(first, piece->features);
    srd_native_best()->draw(&d->replica->job, d->point, piece->features, d->fix != NULL,
                            piece->first + first, size, blocks);
    for (u32 i = 0; d->fix && i < size; i += SRD_PARTICLE_BLOCK)
        correct_block(d->fix, blocks + srd_particle_offset(i, piece->features));
}

/* Without a correction, it draws only the velocities. A small box is not worth waking
 * threads for. */
static void draw(const srd_engine *engine, const srd_point *point, const srd_replica *replica,
                 const correction *fix, srd_particle_piece *piece) {
    enum { MOST_THREADS = 8 };
    const drawing d = {point, replica, fix, piece,
                       (u32)srd_round_up(piece->count, SRD_PARTICLE_BLOCK)};
    const u32 cores = (u32)srd_min(engine->backend->device.compute_units, srd_core_count());
    const u32 threads = piece->total < 16 * SRD_PIECE ? 1 : (u32)srd_min(cores, MOST_THREADS);
    srd_workers_run(&engine->backend->workers, threads, (u32)srd_divide_up(d.count, DRAWN_PART),
                    draw_part, &d);
}

static correction find_correction(const srd_engine *engine, const srd_point *point,
                                  const srd_replica *replica, srd_particle_piece *piece) {
    double sum[3] = {0}, squares[3] = {0};
    while (srd_piece_next(piece)) {
        draw(engine, point, replica, NULL, piece);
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

/* With shear, a particle that is given in another image comes back by that image's slide. */
static double slid_back(const srd_point *point, const srd_replica *replica, const double *r) {
    const double images = floor(r[point->dimensions - 1] / srd_height(point));
    return r[0] - images * srd_image_offset(&replica->job.constants, replica->step);
}

static inline void take_velocity(const srd_point *point, const double *given, double height,
                                 srd_particle_piece *piece, u32 index) {
    const double speed = sqrt(point->kT);
    for (u32 axis = 0; axis < point->dimensions; axis++)
        set_velocity(piece, index, srd_device_axis(point, axis),
                     (given[axis] - srd_frame_velocity(point, axis, height)) / speed);
}

static void fill_initial(const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_piece *piece) {
    const srd_core *core = &replica->job.constants.core;
    const u32 d = point->dimensions;
    for (u32 i = 0; i < piece->count; i++) {
        const size_t first = (size_t)(piece->first + i) * d;
        const double *r = initial->positions + first;
        for (u32 axis = 0; axis < d; axis++) {
            const u32 k = srd_device_axis(point, axis);
            piece->words[field_at(piece, i, SRD_POSITION + k)] = srd_coordinate_of(
                point, core->place_bits, axis, axis == 0 ? slid_back(point, replica, r) : r[axis]);
        }
        if (initial->velocities)
            take_velocity(point, initial->velocities + first, r[d - 1], piece, i);
    }
}

static u32 label_field(const srd_particle_piece *piece) {
    assert(piece->features & SRD_LABELS);
    return srd_particle_fields(piece->features) - 1;
}

bool srd_particles_start(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_totals *totals,
                         srdcl_error *error) {
    srd_particle_piece *piece = engine->piece;
    const srd_features features = engine->slot_size.features;
    piece_rewind(piece, features, point->particles);
    const bool draws = !initial || !initial->velocities;
    const correction fix = draws ? find_correction(engine, point, replica, piece) : (correction){0};
    *totals = (srd_particle_totals){0};
    for (piece_rewind(piece, features, point->particles); srd_piece_next(piece);) {
        memset(piece->words, 0, srd_piece_bytes(piece));
        if (draws)
            draw(engine, point, replica, &fix, piece);
        if (initial)
            fill_initial(point, replica, initial, piece);
        for (u32 i = 0; (features & SRD_LABELS) && i < piece->count; i++)
            piece->words[field_at(piece, i, label_field(piece))] = piece->first + i;
        clear_padding(piece);
        if (!srd_totals_add(totals, &replica->job.constants.core, piece, error) ||
            !srd_piece_upload(engine, replica->job.slot, piece, error))
            return false;
    }
    return engine_fill_buffers(engine, point, replica, true, error) &&
           (!point->mixture || srd_totals_take(engine, point, replica, totals, error));
}

/* The row of a piece's particle in the user's arrays, or SIZE_MAX with an error. */
static size_t row_of(const srd_particle_piece *piece, const u32 *stored, srdcl_error *error) {
    const u32 label = stored[srd_field_offset(label_field(piece))];
    if (label < piece->total)
        return label;
    srd_error_set(error, SRDCL_FAILED, "a particle's number was corrupted on the device");
    return SIZE_MAX;
}

static bool give_piece(const srd_point *point, double per_cell_size,
                       const srd_particle_piece *piece, srd_particles out, srdcl_error *error) {
    const double speed = sqrt(point->kT);
    const u32 d = point->dimensions;
    for (u32 i = 0; i < piece->count; i++) {
        const u32 *stored = piece->words + field_at(piece, i, 0);
        const size_t row = row_of(piece, stored, error);
        if (row == SIZE_MAX)
            return false;
        const double height = stored[srd_field_offset(SRD_POSITION + 2)] * per_cell_size;
        for (u32 axis = 0; out.positions && axis < d; axis++)
            out.positions[row * d + axis] =
                stored[srd_field_offset(SRD_POSITION + srd_device_axis(point, axis))] *
                per_cell_size;
        for (u32 axis = 0; out.velocities && axis < d; axis++)
            out.velocities[row * d + axis] =
                velocity_of(piece, i, srd_device_axis(point, axis)) * speed +
                srd_frame_velocity(point, axis, height);
    }
    return true;
}

bool srd_particles_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         srd_particles *out, srdcl_error *error) {
    srd_particle_piece *piece = engine->piece;
    for (piece_rewind(piece, engine->slot_size.features, point->particles); srd_piece_next(piece);)
        if (!srd_piece_download(engine, replica->job.slot, piece, error) ||
            !give_piece(point, replica->job.constants.core.per_cell_size, piece, *out, error))
            return false;
    return true;
}

bool srd_velocities_put(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                        const double *velocities, srdcl_error *error) {
    srd_particle_piece *piece = engine->piece;
    for (piece_rewind(piece, engine->slot_size.features, point->particles);
         srd_piece_next(piece);) {
        if (!srd_piece_download(engine, replica->job.slot, piece, error))
            return false;
        for (u32 i = 0; i < piece->count; i++) {
            const u32 *stored = piece->words + field_at(piece, i, 0);
            const size_t row = row_of(piece, stored, error);
            if (row == SIZE_MAX)
                return false;
            take_velocity(point, velocities + row * point->dimensions,
                          stored[srd_field_offset(SRD_POSITION + 2)] *
                              (double)replica->job.constants.core.per_cell_size,
                          piece, i);
        }
        if (!srd_piece_upload(engine, replica->job.slot, piece, error))
            return false;
    }
    return true;
}

/* ---- Solutes ---- */

srd_mover *srd_movers_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                            srdcl_error *error) {
    const size_t count = srd_suspension_layout_of(point).state_words;
    u32 *words = srd_allocate(count, sizeof *words, error);
    srd_mover *movers = words && copy_own(engine, SRD_READ, replica, SRD_MODULE_BUFFER_suspension,
                                          words, count, error)
                            ? srd_allocate(srd_mover_count(point->mixture), sizeof *movers, error)
                            : NULL;
    if (movers)
        srd_movers_unpack(point, srd_image_offset(&replica->job.constants, replica->step), words,
                          movers);
    free(words);
    return movers;
}

/* The list of pairs no longer holds, so the work buffer starts afresh. */
bool srd_movers_put(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                    const srd_mover *movers, srdcl_error *error) {
    const size_t count = srd_suspension_layout_of(point).state_words;
    u32 *words = srd_allocate(count, sizeof *words, error);
    if (words) {
        srd_movers_pack(point, srd_image_offset(&replica->job.constants, replica->step), movers,
                        words);
        copy_own(engine, SRD_WRITE, replica, SRD_MODULE_BUFFER_suspension, words, count, error);
    }
    free(words);
    return srd_ok(error) && engine_fill_buffers(engine, point, replica, false, error);
}

/* ---- Drift under shear ---- */

/* In so many steps, the usual solvent in 3^3 cells gains about 0.002 sqrt(kT). */
enum { INTERVAL = 16384 };

u64 srd_steps_to_drift_removal(const srd_point *point, u64 step) {
    return (point->features & SRD_SHEAR) ? INTERVAL - step % INTERVAL : UINT64_MAX / 2;
}

/* Each cell's sum is off by about a quantum for each particle, in each step. */
static bool is_from_rounding(const srd_point *point, const srd_core *core, srd_vector velocity) {
    const double across = 8.0 * core->momentum_quantum * sqrt((double)INTERVAL / point->particles);
    const double along = across * (1.0 + fabs(point->traits.shear_rate) * point->tau * INTERVAL);
    return fabs(velocity.at[2]) <= across && fabs(velocity.at[1]) <= across &&
           fabs(velocity.at[0]) <= along;
}

bool srd_drift_remove(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                      srd_vector outside, srdcl_error *error) {
    srd_particle_piece *piece = engine->piece;
    const srd_core *core = &replica->job.constants.core;
    srd_particle_totals totals;
    srd_vector velocity;
    if (!srd_totals_take(engine, point, replica, &totals, error))
        return false;
    for (int k = 0; k < 3; k++)
        velocity.at[k] =
            ((double)totals.momentum[k] * srd_units_of(core).total_momentum + outside.at[k]) /
            point->particles;
    if (point->takes_solutes && !is_from_rounding(point, core, velocity))
        return true;
    for (piece_rewind(piece, engine->slot_size.features, point->particles);
         srd_piece_next(piece);) {
        if (!srd_piece_download(engine, replica->job.slot, piece, error))
            return false;
        for (u32 i = 0; i < 3 * piece->count; i++)
            set_velocity(piece, i / 3, i % 3,
                         velocity_of(piece, i / 3, i % 3) - velocity.at[i % 3]);
        if (!srd_piece_upload(engine, replica->job.slot, piece, error))
            return false;
    }
    return true;
}
