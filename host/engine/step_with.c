/* A step in which the caller's solutes join the collision. */
#include "engine/engine.h"
#include "engine/native_kernels.h"
#include "solids/solids.h"

/* ---- Heavy solutes ---- */

/* A solute of a cell that is too heavy for floats; see kernels/step/solute_frames.h. */
typedef struct {
    u32 row, index;
    srd_body relative; /* to the centre of mass of its cell's solutes */
    double mass, kick[3];
} srd_heavy_solute;

/* All solutes of those cells, cell by cell. `at` is for free(). */
typedef struct {
    srd_heavy_solute *at;
    size_t count;
} srd_heavy_solutes;

/* Floats cannot tell the inertia of two heavy solutes about their own line from this fraction of
 * the rest, so they are given that much. */
static const float least_inertia_fraction = 1e-6F;

static float *row_at(const srd_solutes *solutes, u32 row) {
    return (float *)(solutes->rows + row);
}

static bool is_heavy(const srd_solutes *solutes, srd_features features, u32 index) {
    const float *row = row_at(solutes, solutes->row_of[index]);
    return row[srd_sum_fields(features) + SRD_SOLUTE_LOAD] > SRD_HEAVY_LOAD;
}

static int by_row(const void *first, const void *second) {
    const srd_heavy_solute *a = first, *b = second;
    return a->row != b->row ? (a->row < b->row ? -1 : 1) : (a->index < b->index ? -1 : 1);
}

static size_t cell_end(const srd_heavy_solutes *heavy, size_t first) {
    size_t end = first;
    while (end < heavy->count && heavy->at[end].row == heavy->at[first].row)
        end++;
    return end;
}

/* Returns their centre of mass, and makes each relative to it. */
static srd_body take_centre_off(srd_heavy_solute *cell, size_t count) {
    srd_body centre = {0};
    double mass = 0;
    for (srd_heavy_solute *s = cell; s < cell + count; s++) {
        mass += s->mass;
        for (int k = 0; k < 3; k++) {
            centre.velocity[k] += s->mass / mass * (s->relative.velocity[k] - centre.velocity[k]);
            centre.place[k] += s->mass / mass * (s->relative.place[k] - centre.place[k]);
        }
    }
    for (srd_heavy_solute *s = cell; s < cell + count; s++) {
        for (int k = 0; k < 3; k++) {
            s->relative.velocity[k] -= centre.velocity[k];
            s->relative.place[k] -= centre.place[k];
        }
    }
    return centre;
}

/* About the centre of mass, the sums of velocities and of places are 0 by definition. Rounding
 * would leave more there than the solvent has. */
static void write_row(const srd_job *job, srd_features features, srd_heavy_solute *cell,
                      size_t count, float *row) {
    const u32 fields = srd_sum_fields(features);
    const srd_body centre = take_centre_off(cell, count);
    double sums[SRD_MOST_SUM_FIELDS] = {0};
    for (const srd_heavy_solute *s = cell; s < cell + count; s++) {
        float terms[SRD_MOST_SUM_FIELDS];
        srd_native_best()->body_terms(job, features, &s->relative, terms);
        for (u32 f = SRD_CORE_SUM_FIELDS; f < fields; f++)
            sums[f] += s->mass * terms[f];
    }
    for (u32 f = 0; f < fields; f++)
        row[f] = f == SRD_COUNT_SUM ? row[f] : (float)sums[f];
    for (u32 k = 0; k < 3; k++) {
        row[fields + SRD_SOLUTE_FRAME + k] = (float)centre.velocity[k];
        row[fields + SRD_SOLUTE_FRAME + 3 + k] = (float)centre.place[k];
    }
    if (!(features & SRD_ANGULAR_MOMENTUM))
        return;
    const float spread = row[SRD_SPREAD_SUM] + row[SRD_SPREAD_SUM + 1] + row[SRD_SPREAD_SUM + 2];
    for (u32 k = 0; k < 3; k++) {
        row[SRD_PLACE_SUM + k] = 0.0F;
        row[SRD_SPREAD_SUM + k] += least_inertia_fraction * spread;
    }
}

/* Once the solutes are deposited: lists them, and writes their rows again, each with its frame. */
static bool heavy_solutes_deposit(const srd_job *job, srd_features features, srd_solutes *solutes,
                                  const double *masses, srd_heavy_solutes *heavy,
                                  srdcl_error *error) {
    *heavy = (srd_heavy_solutes){0};
    if (!solutes->has_heavy)
        return true;
    if (!(heavy->at = srd_allocate(solutes->count, sizeof *heavy->at, error)))
        return false;
    for (u32 i = 0; i < solutes->count; i++) {
        if (is_heavy(solutes, features, i))
            heavy->at[heavy->count++] = (srd_heavy_solute){
                solutes->row_of[i], i, srd_native_best()->solute_body(job, features, solutes, i),
                masses[i]};
    }
    qsort(heavy->at, heavy->count, sizeof *heavy->at, by_row);
    for (size_t first = 0; first < heavy->count; first = cell_end(heavy, first))
        write_row(job, features, heavy->at + first, cell_end(heavy, first) - first,
                  row_at(solutes, heavy->at[first].row));
    return true;
}

/* A kick is linear in the velocity and the place, so the solutes' mean kick is that of their centre
 * of mass. That one is precise, and the rounding of the others is made to add up to it. */
static void kick_cell(const srd_job *job, srd_features features, const u32 *row,
                      srd_heavy_solute *cell, size_t count) {
    double excess[3] = {0}, of_centre[3], mass = 0;
    srd_native_best()->body_kick(job, features, row, &(srd_body){0}, of_centre);
    for (srd_heavy_solute *s = cell; s < cell + count; s++) {
        srd_native_best()->body_kick(job, features, row, &s->relative, s->kick);
        mass += s->mass;
        for (int k = 0; k < 3; k++)
            excess[k] += s->mass * (s->kick[k] - of_centre[k]);
    }
    for (srd_heavy_solute *s = cell; s < cell + count; s++)
        for (int k = 0; k < 3; k++)
            s->kick[k] -= excess[k] / mass;
}

/* Once the rows hold the collisions: sets their kicks. */
static void heavy_solutes_kick(const srd_job *job, srd_features features,
                               const srd_solutes *solutes, srd_heavy_solutes *heavy) {
    for (size_t first = 0; first < heavy->count; first = cell_end(heavy, first))
        kick_cell(job, features, solutes->rows + heavy->at[first].row, heavy->at + first,
                  cell_end(heavy, first) - first);
}

/* ---- The step ---- */

static const double lightest = 1e-9, heaviest = 1e12;

void srd_solute_space_free(srd_solute_space *space) {
    free(space->solutes.blocks);
    free(space->solutes.index);
    *space = (srd_solute_space){0};
}

static bool grow(srd_solute_space *space, const srd_engine *engine, u32 count, srdcl_error *error) {
    srd_solutes *s = &space->solutes;
    const size_t room = srd_round_up(count + count / 4, SRD_PARTICLE_BLOCK),
                 bytes = room * (SRD_CORE_PARTICLE_FIELDS + 2) * sizeof(u32),
                 rows = srd_min(room, engine->slot_size.cells);
    space->room = 0;
    free(s->blocks);
    if (!(s->blocks = aligned_alloc(64, bytes)))
        return srd_fail(error, "out of memory for %u solutes", count);
    memset(s->blocks, 0, bytes);
    s->masses = s->blocks + room * SRD_CORE_PARTICLE_FIELDS;
    s->row_of = s->masses + room;
    s->rows = engine->backend->pin(engine->backend, SRD_FOR_SOLUTES,
                                   sizeof(u32) * rows * srd_solute_row(engine->slot_size.features),
                                   error);
    space->room = s->rows ? (u32)room : 0;
    return s->rows != NULL;
}

static bool make_room(srd_solute_space *space, const srd_engine *engine, u32 count,
                      srdcl_error *error) {
    srd_solutes *s = &space->solutes;
    const size_t cells = engine->buffers.launch.cell_stride;
    const size_t most_rows = (engine->buffers.bytes[SRD_BUFFER_solutes] / sizeof(u32) - cells) /
                             srd_solute_row(engine->slot_size.features);
    if (srd_min(count, cells) > most_rows)
        return srd_refuse(
            error, "there are %u solutes, but beside this box the device has room for only %zu",
            count, most_rows);
    s->count = count;
    return (s->index || (s->index = srd_allocate(cells, sizeof *s->index, error))) &&
           (count <= space->room || grow(space, engine, count, error));
}

/* What takes a solute into the collision's grid, and into the device's units. */
typedef struct {
    const srd_point *point;
    double shift[3], side[3], per_side[3]; /* along the user's axes */
    double slide, cell_size, per_speed, speed_limit;
    u32 last[3]; /* coordinate */
} conversion;

static conversion conversion_of(const srd_point *point, const srd_job *job, u64 step) {
    const srd_core *core = &job->constants.core;
    conversion c = {point, .slide = srd_image_offset(&job->constants, step + 1),
                    1.0 / core->per_cell_size, 1.0 / sqrt(point->kT),
                    0.75 * sqrt((double)core->speed_limit_squared)};
    i32 shift[3];
    srd_native_best()->shift(job, point->features, shift);
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const bool is_closed = srd_has_walls(point) && axis == point->dimensions - 1;
        c.shift[axis] = shift[srd_device_axis(point, axis)] / c.cell_size;
        c.side[axis] = point->box[axis] + (is_closed ? 1.0 : 0.0);
        c.per_side[axis] = 1.0 / c.side[axis];
        c.last[axis] = (u32)(c.side[axis] * c.cell_size) - 1;
    }
    return c;
}

/* Unlike floor(), it needs no call on any processor. It holds for the positions that are let in. */
static double whole_part(double x) {
    const double truncated = (double)(i64)x;
    return truncated - (truncated > x ? 1.0 : 0.0);
}

/* Under shear, a velocity is taken relative to the flow at the centre of its cell. Returns the
 * squared speed, over kT. */
SRD_INLINE double convert(const conversion *c, u32 d, const double *r, const double *v,
                          u32 *stored) {
    const double height = r[d - 1] + c->shift[d - 1];
    const double slid = c->slide * whole_part(height * c->per_side[d - 1]);
    const double centre = whole_part(height) + 0.5 - c->shift[d - 1];
    double squares = 0;
    for (u32 axis = 0; axis < d; axis++) {
        const u32 k = d == 2 ? 2 * axis : axis;
        const double x = r[axis] + c->shift[axis] - (axis == 0 ? slid : 0.0);
        const i64 inside =
            (i64)((x - c->side[axis] * whole_part(x * c->per_side[axis])) * c->cell_size);
        const double w = (v[axis] - srd_frame_velocity(c->point, axis, centre)) * c->per_speed;
        stored[srd_field_offset(SRD_POSITION + k)] =
            inside < 0 ? 0 : (u32)srd_min((u64)inside, c->last[axis]);
        stored[srd_field_offset(SRD_VELOCITY + k)] = srd_float_bits(w);
        squares += w * w;
    }
    return squares;
}

static bool refuse_solute(const srd_point *point, srd_given_solutes given, size_t i,
                          srdcl_error *error) {
    const size_t d = point->dimensions;
    const double *r = given.positions + i * d, *v = given.velocities + i * d,
                 mass = given.masses[i];
    for (size_t k = 0; k < d; k++) {
        if (!isfinite(r[k]) || !isfinite(v[k]))
            return srd_refuse(error, "solute %zu has a %s of %g, but every value must be finite", i,
                              isfinite(r[k]) ? "velocity" : "position",
                              isfinite(r[k]) ? v[k] : r[k]);
        if (fabs(r[k]) > 1e12)
            return srd_refuse(error,
                              "solute %zu has a position of %g, too far out to be placed in a cell",
                              i, r[k]);
    }
    if (!(mass >= lightest && mass <= heaviest))
        return srd_refuse(
            error, "solute %zu has a mass of %g, but it must be positive and finite: from %g to %g",
            i, mass, lightest, heaviest);
    if (srd_has_walls(point) && (r[d - 1] < 0.0 || r[d - 1] > srd_height(point)))
        return srd_refuse(error, "solute %zu is at %g, outside the walls at 0 and %u", i, r[d - 1],
                          srd_height(point));
    if (srd_is_in_solid(point, r))
        return srd_refuse(error, "solute %zu is inside one of the solids", i);
    return srd_refuse(error,
                      "solute %zu has a velocity that would kick the solvent past the speeds that "
                      "its sums can hold; is its dynamics unstable?",
                      i);
}

/* A solute can give a solvent particle twice its own speed, or all of its energy. */
SRD_INLINE bool take_in(const conversion *c, u32 d, srd_given_solutes given, srd_solutes *s,
                        srdcl_error *error) {
    const double half_height = 0.5 * srd_height(c->point),
                 reach = srd_has_walls(c->point) ? half_height : 1e12;
    for (u32 i = 0; i < s->count; i++) {
        const double *r = given.positions + (size_t)i * d, mass = given.masses[i];
        const bool is_placed =
            fabs(r[0]) <= 1e12 && fabs(r[d - 2]) <= 1e12 && fabs(r[d - 1] - half_height) <= reach;
        if (!is_placed || (c->point->geometry && srd_is_in_solid(c->point, r)) ||
            !(mass >= lightest && mass <= heaviest) ||
            !((mass < 4.0 ? mass : 4.0) * convert(c, d, r, given.velocities + (size_t)i * d,
                                                  s->blocks + srd_particle_offset(i, 0)) <=
              c->speed_limit * c->speed_limit))
            return refuse_solute(c->point, given, i, error);
        s->masses[i] = srd_float_bits(mass);
    }
    return true;
}

/* Only the kicks have been through floats, and those of heavy solutes replace theirs. */
static void give_back(const srd_point *point, const srd_solutes *s, const srd_heavy_solutes *heavy,
                      double *velocities) {
    const double speed = sqrt(point->kT);
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const u32 k = srd_device_axis(point, axis);
        u32 *kicks = s->blocks + srd_field_offset(SRD_VELOCITY + k);
        for (size_t h = 0; h < heavy->count; h++) {
            kicks[srd_particle_offset(heavy->at[h].index, 0)] = srd_float_bits(0.0);
            velocities[(size_t)heavy->at[h].index * point->dimensions + axis] +=
                heavy->at[h].kick[k] * speed;
        }
        for (u32 i = 0; i < s->count; i++)
            velocities[(size_t)i * point->dimensions + axis] +=
                srd_float_from_bits(kicks[srd_particle_offset(i, 0)]) * speed;
    }
}

static bool launch(srd_batch *batch, const srd_solutes *s, srdcl_error *error) {
    batch->replicas->solutes = (srd_solute_rows){s->rows, s->row_count};
    srd_batch_run(batch, 1, false, error);
    batch->replicas->solutes = (srd_solute_rows){0};
    return srd_ok(error);
}

bool srd_step_with_solutes(srd_batch *batch, srd_solute_space *space, srd_given_solutes given,
                           srdcl_error *error) {
    assert(batch->count == 1 && (batch->engine->slot_size.features & SRD_STEP_WITH));
    const srd_point *point = &batch->point;
    const srd_native_kernels *kernels = srd_native_best();
    const u64 step = batch->replicas->step;
    srd_solutes *s = &space->solutes;
    srd_job job = batch->replicas->job;
    job.step_low = (u32)step;
    job.step_high = (u32)(step >> 32);
    if (given.count > SRD_MAX_SOLUTES)
        return srd_refuse(error, "there are %zu solutes; the limit is %d", given.count,
                          SRD_MAX_SOLUTES);
    if (given.count == 0)
        return srd_batch_advance(batch, 1, error);
    const conversion c = conversion_of(point, &job, step);
    if (!make_room(space, batch->engine, (u32)given.count, error) ||
        !(point->dimensions == 2 ? take_in(&c, 2, given, s, error)
                                 : take_in(&c, 3, given, s, error)))
        return false;
    kernels->deposit_solutes(&job, point->features, s);
    srd_heavy_solutes heavy;
    if (heavy_solutes_deposit(&job, point->features, s, given.masses, &heavy, error) &&
        launch(batch, s, error)) {
        kernels->kick_solutes(&job, point->features, s);
        heavy_solutes_kick(&job, point->features, s, &heavy);
        give_back(point, s, &heavy, given.velocities);
    }
    free(heavy.at);
    return srd_ok(error);
}

bool srd_drift_remove_with(srd_batch *batch, srd_given_solutes given, srdcl_error *error) {
    const srd_point *point = &batch->point;
    const u32 d = point->dimensions;
    double momentum[3] = {0};
    for (size_t i = 0; i < given.count; i++) {
        for (u32 k = 0; k < d; k++) {
            const double flow = srd_frame_velocity(point, k, given.positions[i * d + d - 1]);
            momentum[k] += given.masses[i] * (given.velocities[i * d + k] - flow) / sqrt(point->kT);
        }
    }
    return srd_batch_settle(batch, error) &&
           srd_drift_remove(batch->engine, point, batch->replicas,
                            srd_device_vector(point, momentum), error);
}
