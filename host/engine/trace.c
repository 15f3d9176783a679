/* Finds out whether a device computes the right bits. */
#include "config/config.h"
#include "engine/engine.h"
#include "engine/native_kernels.h"

enum {
    TRANSFER,
    STREAMING,
    KINETIC,
    CELL_MEANS,
    AXES,
    THERMOSTAT,
    COLLISION,
    COLLISIONAL,
    LATER_SUMS,
    LATER_STATE,
    BINS,
    GIVEN_SOLUTES
};
enum { LATER_STEPS = 20 };

static const char *const stage_names[SRD_TRACE_STAGES] = {
    "copying particles to and from the device",
    "streaming and the grid shift",
    "the kinetic flux sums",
    "binning and the cells' mean velocities",
    "the random rotation axes",
    "the thermostat",
    "the rotation of particles",
    "the collisional flux sums",
    "the flux sums of later steps",
    "the particles after many steps",
    "the time averages",
    "a step with the caller's solutes"};

const char *srd_trace_stage_name(size_t stage) {
    return stage_names[stage];
}

static u64 hash_words(u64 hash, const i64 *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        hash = srd_mix(hash, (u64)words[i]);
    return hash;
}

/* -0 and 0 are one value. */
static u64 hash_float(u64 hash, u32 bits) {
    return srd_mix(hash, bits == 0x80000000U ? 0 : bits);
}

/* Unlike the totals, this takes particles in flight, and whatever a faulty device made of them. */
static void hash_particles(srd_batch *batch, u64 *hashes, srdcl_error *error) {
    srd_particle_piece *piece = batch->engine->piece;
    for (u32 r = 0; r < batch->count; r++) {
        srd_piece_rewind_state(piece, batch->engine->slot_size.features, &batch->point);
        while (srd_ok(error) && srd_piece_next(piece) &&
               srd_piece_download(batch->engine, r, piece, error)) {
            for (u32 i = 0; i < piece->count && piece->buffer != SRD_BUFFER_particles; i++)
                hashes[r] = hash_float(hashes[r], piece->words[i]);
            for (u32 i = 0; i < piece->count && piece->buffer == SRD_BUFFER_particles; i++) {
                const u32 *stored = piece->words + srd_particle_offset(i, piece->features);
                u64 hash = 0;
                for (size_t f = 0; f < SRD_CORE_PARTICLE_FIELDS; f++)
                    hash = hash_float(hash, stored[srd_field_offset(f)]);
                hashes[r] += hash;
            }
        }
    }
}

static void hash_collisions(srd_batch *batch, u32 r, srd_trace *t, srdcl_error *error) {
    srd_backend *backend = batch->engine->backend;
    const size_t words = (size_t)batch->replicas[r].job.constants.core.cells * SRD_CELL_ROW;
    const size_t first = (size_t)r * batch->engine->buffers.launch.cell_stride * SRD_CELL_ROW *
                         srd_collision_tables(batch->point.features);
    u32 *fields = batch->engine->piece->words;
    if (batch->engine->local.resident || words > SRD_PIECE_WORDS ||
        batch->engine->buffers.is_banked ||
        !backend->copy(backend, SRD_READ, SRD_BUFFER_collisions, first * sizeof(u32),
                       words * sizeof(u32), fields, error) ||
        !backend->finish(backend, error))
        return;
    for (size_t i = 0; i < words; i++) {
        const size_t field = i % SRD_CELL_ROW, stage = CELL_MEANS + field / 3;
        if (field < 7)
            t->hash[stage][r] = hash_float(t->hash[stage][r], fields[i]);
    }
}

static void hash_sums(const srd_batch *batch, u64 *hashes) {
    const size_t count = (size_t)batch->engine->last->steps * srd_row_length(batch->point.features);
    for (u32 r = 0; r < batch->count; r++)
        hashes[r] = hash_words(hashes[r], srd_engine_row(batch->engine, r, 0), count);
}

static void hash_bins(srd_batch *batch, u32 r, u64 *hashes, srdcl_error *error) {
    const u32 count = srd_bin_count(&batch->point);
    i64 *bins = srd_allocate((size_t)count * SRD_BIN_VALUES, sizeof *bins, error);
    if (bins && count &&
        srd_engine_take_bins(batch->engine, &batch->replicas[r], count, bins, error))
        hashes[r] = hash_words(0, bins, (size_t)count * SRD_BIN_VALUES);
    free(bins);
}

static void trace_later_steps(srd_batch *batch, srd_trace *t, srdcl_error *error) {
    u64 sums[SRD_TRACE_REPLICAS] = {0};
    for (u64 left = LATER_STEPS; left > 0; left -= batch->engine->last->steps) {
        if (!srd_batch_launch(batch, left, error))
            return;
        hash_sums(batch, sums);
    }
    memcpy(t->hash[LATER_SUMS], sums, sizeof sums);
    hash_particles(batch, t->hash[LATER_STATE], error);
    for (u32 r = 0; r < batch->count; r++)
        hash_bins(batch, r, t->hash[BINS], error);
}

/* Two of these share a cell. */
static void trace_given_solutes(srd_batch *batch, u64 *hash, srdcl_error *error) {
    const double places[] = {0.2, 0.3, 0.4, 0.21, 0.31, 0.41, 1.7, 0.9, 1.3}, masses[] = {5, 2, 9};
    double velocities[SRD_COUNT(places)] = {0.1, -0.2, 0.3};
    srd_solute_space space = {0};
    if (srd_step_with_solutes(batch, &space,
                              (srd_given_solutes){SRD_COUNT(masses), places, masses, velocities},
                              error) &&
        srd_batch_settle(batch, error))
        hash_particles(batch, hash, error);
    for (size_t i = 0; i < SRD_COUNT(velocities); i++)
        *hash = srd_mix(*hash, srd_double_bits(velocities[i]));
    srd_solute_space_free(&space);
}

srd_label srd_trace_take(srd_backend *backend, srd_method method, const srd_point *point,
                         srd_features extra_features, u32 replicas, srd_trace *t,
                         srdcl_error *error) {
    srd_batch batch;
    srd_label label = srd_label_print("%s", srd_pipeline_name(method.pipeline));
    *t = (srd_trace){0};
    if (srd_batch_open(&batch, backend, method, point, extra_features, replicas, NULL, error)) {
        label = srd_method_label(batch.engine);
        hash_particles(&batch, t->hash[TRANSFER], error);
    }
    if (srd_ok(error) && srd_batch_run(&batch, 0, false, error)) {
        hash_particles(&batch, t->hash[STREAMING], error);
        for (u32 r = 0; r < batch.count; r++)
            t->hash[KINETIC][r] =
                hash_words(0, batch.replicas[r].streamed, srd_channels_in_use(point->features));
    }
    if (srd_ok(error) && srd_batch_run(&batch, 1, true, error)) {
        for (u32 r = 0; r < batch.count; r++)
            hash_collisions(&batch, r, t, error);
        hash_particles(&batch, t->hash[COLLISION], error);
        hash_sums(&batch, t->hash[COLLISIONAL]);
        trace_later_steps(&batch, t, error);
    }
    if (srd_ok(error) && point->takes_solutes && replicas == 1 && srd_is_plain_fluid(point))
        trace_given_solutes(&batch, t->hash[GIVEN_SOLUTES], error);
    srd_batch_close(&batch);
    return label;
}

enum { MOST_PARTICLES = 4096, MOST_PARTICLES_IN_WHOLE_BOX = 1 << 17, STEPS_BETWEEN_SORTS = 7 };

/* The point's own physics and features, in a box that is small but has two tiles. A box whose sides
 * are not all powers of two must stay so. Solids and solutes cannot shrink, so their box only gets
 * thinner. */
static srd_point small_point(const srd_point *point) {
    static const u32 binary[] = {32, 4, 4}, other[] = {19, 5, 5};
    const u32 *most = (point->features & SRD_BINARY_BOX) ? binary : other;
    const bool keeps_box = point->geometry || point->mixture;
    srd_point small = *point;
    for (u32 axis = 0; axis < 3 && !keeps_box; axis++)
        small.box[axis] = (u32)srd_min(point->box[axis], most[axis]);
    small.cells = small.box[0] * small.box[1] * small.box[2];
    small.particles = (u32)srd_clamp(round(srd_occupancy(point) * srd_fluid_volume(&small)), 2.0,
                                     keeps_box ? MOST_PARTICLES_IN_WHOLE_BOX : MOST_PARTICLES);
    small.warmup = 0;
    small.brings_state = false;
    srd_point_derive(&small);
    return small;
}

/* Returns false if the small box itself is unsound, and so can show nothing. */
static bool trace_natively(const srd_point *small, srd_features features, u32 replicas,
                           srd_trace *trace) {
    srd_device device = srd_native_device();
    device.compute_units = 1;
    srdcl_error trouble = {0};
    srd_backend *native = srd_backend_open(&device, &trouble);
    if (native)
        srd_trace_take(native, (srd_method){SRD_DIRECT_CPU}, small, features, replicas, trace,
                       &trouble);
    srd_backend_close(native);
    return srd_ok(&trouble);
}

/* The first stage that differs, or SRD_TRACE_STAGES. A hash of 0 is one that was not taken. In a
 * cell's own stages, an empty cell may differ without harm. */
static size_t first_difference(const srd_trace *found, const srd_trace *expected) {
    for (size_t stage = 0; stage < SRD_TRACE_STAGES; stage++)
        for (size_t r = 0; r < SRD_TRACE_REPLICAS && (stage < CELL_MEANS || stage > THERMOSTAT);
             r++)
            if (found->hash[stage][r] && expected->hash[stage][r] &&
                found->hash[stage][r] != expected->hash[stage][r])
                return stage;
    return SRD_TRACE_STAGES;
}

static bool refuse_device(const srd_device *device, const char *method, size_t stage,
                          srdcl_error *error) {
    return srd_fail(error,
                    "%s (driver %s) computes wrongly, so nothing was run on it. In a short check "
                    "against the native build, with the pipeline \"%s\", the first stage that "
                    "differs is %s. Use another driver, or --device native; `srdcl selftest "
                    "--report FILE` writes what a bug report needs",
                    device->name.text, device->driver.text, method, srd_trace_stage_name(stage));
}

static bool is_wanted(const srd_device *device) {
    const char *wish = getenv("SRDCL_DEVICE_CHECK");
    return device->kind != SRD_DEVICE_NATIVE && !device->is_simulator &&
           !(wish && strcmp(wish, "never") == 0);
}

bool srd_device_check(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                      srd_method method, srdcl_error *error) {
    const srd_device *device = &backend->device;
    if (!is_wanted(device))
        return true;
    const srd_buffer_sizes buffers =
        srd_buffer_sizes_of(device, method.pipeline, work->slot_size, work->slots);
    const srd_features features = work->slot_size.features,
                       banked = buffers.is_banked ? SRD_BANKED : 0U;
    srd_local_use local;
    if (!srd_pipeline_prepare(backend, work->slot_size, &buffers, &method, &local, error))
        return false;
    const u64 facts[] = {features | banked, method.wide,   method.group_size,
                         local.resident,    buffers.sorts, work->point->model};
    const srd_path path = srd_memory_path(options, device, srd_program_of(method, local), "checked",
                                          facts, SRD_COUNT(facts));
    if (options->cache_folder && srd_path_exists(path.text))
        return true;

    const srd_point small = small_point(work->point);
    const u32 replicas = small.geometry ? 1 : 2;
    srd_trace expected = {0}, found = {0};
    if (!trace_natively(&small, features, replicas, &expected))
        return true;
    method.local_cells = local.resident;
    method.global_cells = !local.resident;
    method.sort_every = buffers.sorts ? STEPS_BETWEEN_SORTS : 0;
    const srd_label label =
        srd_trace_take(backend, method, &small, features | banked, replicas, &found, error);
    const size_t stage = first_difference(&found, &expected);
    if (srd_ok(error) && stage < SRD_TRACE_STAGES)
        return refuse_device(device, label.text, stage, error);
    if (srd_ok(error))
        srd_remember(options, &path, "It has the bits of the native build.\n");
    return srd_ok(error);
}
