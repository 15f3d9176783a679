/* An engine keeps replicas in the slots of one device, and advances any of them together. */
#pragma once
#include "base/files.h"
#include "engine/backend.h"
#include "kernels/step/solutes.h"
#include "solutes/solutes.h"

/* ---- pipelines.c ---- */

typedef struct {
    srd_pipeline pipeline;
    u32 group_size;    /* of GPU-shaped kernels; 0 for the largest they allow */
    bool global_cells; /* keeps SRD_DIRECT_GPU's cells out of local memory even if they fit */
    bool wide;         /* a work-item takes a block of particles at a time, as suits a CPU */
    bool local_cells;  /* keeps them in local memory if they fit, even where compute units
                        * then idle */
    u32 sort_every;    /* makes a direct pipeline sort this often, whatever its box; for checks */
    enum { SRD_ANY_STAGE, SRD_STAGE_IN_ONE_GROUP, SRD_STAGE_SPREAD } stage; /* for checks too */
} srd_method;

static inline u32 srd_lanes(srd_method method) {
    return method.wide || method.pipeline == SRD_DIRECT_CPU ? SRD_PARTICLE_BLOCK : 1;
}

/* Group sizes are powers of two. */
static inline u32 srd_largest_group(const srd_device *device) {
    return (u32)srd_power_above(device->max_group + 1.0) / 2;
}

/* How the GPU-shaped kernels use local memory. */
typedef struct {
    bool resident;       /* SRD_DIRECT_GPU keeps the cells there */
    u32 bin_slots;       /* bins that a work-group sums there */
    u32 group_particles; /* the most whose sums a work-group can hold */
} srd_local_use;

static inline u32 srd_program_of(srd_method method, srd_local_use local) {
    return local.resident ? SRD_RESIDENT_PROGRAM : method.pipeline;
}

/* Builds the kernels for these buffers, and settles the method's group size and its use of local
 * memory. */
bool srd_pipeline_prepare(srd_backend *backend, srd_slot_size slot_size,
                          const srd_buffer_sizes *buffers, srd_method *method, srd_local_use *local,
                          srdcl_error *error);

/* What a pipeline needs to know to queue a launch of `count` replicas. */
typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_launch launch;
    u32 count;
    srd_local_use local;
    double *kernel_seconds; /* if set, each kernel is timed into it */
    srdcl_error *error;
} srd_queue;

/* Queues the parts that the queue's launch names. */
bool srd_pipeline_queue(srd_queue *queue);
bool srd_pipeline_queue_tile_sort(const srd_queue *queue);
bool srd_pipeline_queue_bandwidth(const srd_queue *queue);

/* The work-groups of a launch in the longer part of a step: the pass over the particles, or the
 * stages. */
u64 srd_pipeline_groups(const srd_queue *queue);

/* The most steps that one launch may have. */
u32 srd_pipeline_step_limit(const srd_queue *queue);

/* ---- engine.c ---- */

enum { SRD_TRANSFER_BYTES = 8 << 20 };

/* Well under the patience of display watchdogs. */
#define SRD_LAUNCH_SECONDS 0.08

/* The rows of the cells that have solutes, in pinned memory; see kernels/step/solutes.h. */
typedef struct {
    u32 *words, count;
} srd_solute_rows;

/* The host's view of a replica in a slot. */
typedef struct {
    srd_job job;
    u64 step; /* the next one, as the random streams count */
    bool in_flight;
    bool settle; /* asks the next launch to leave it between steps */
    /* Solutes for the last collision of the next launch, which gets the collisions back in their
     * rows. That launch must have only this replica. It ends as soon as the cells have decided, and
     * leaves the solvent's kicks to the first sweep of the launch after it. */
    srd_solute_rows solutes;
    bool awaits_kicks;
    u32 faults; /* that its launches have had, if the engine goes on after them */
    u32 sort_interval, steps_to_sort;
    i64 streamed[SRD_HALVES * SRD_CHANNELS]; /* the start of the row of the step in flight */
} srd_replica;

/* The host's side of a launch. The device copies to and from its arrays, which are pinned. */
typedef struct {
    srd_replica **replicas;
    u32 count, steps;
    u32 first_part, end_part; /* see kernels/step/launch.h */
    double started, queued;   /* by the clock */
    srd_job *jobs;
    i64 *series;
    u32 *faults;
} srd_host_launch;

/* Pinned memory through which a GPU's particles come and go; see particles.h. It holds either
 * writes that may still be on their way, or a stretch of an array that was read. */
typedef struct {
    char *bytes;
    size_t written;
    srd_buffer array;
    size_t first, held;
} srd_transfer_room;

enum { SRD_PIECE = 16384, SRD_PIECE_WORDS = SRD_PIECE * SRD_MOST_PARTICLE_FIELDS };

/* Particles move a piece at a time, so that the host never holds a whole replica. A piece has those
 * from `first` to `first + count`, in the device's block layout and with padding. A piece of a
 * module's buffer counts words in place of particles. */
typedef struct {
    _Alignas(64) u32 words[SRD_PIECE_WORDS];
    srd_features features;
    srd_buffer buffer;
    const srd_point *with_state; /* the point whose saved buffers follow the particles, or NULL */
    u32 total, first, count;
} srd_particle_piece;

srd_particle_piece *srd_piece_create(srdcl_error *error); /* the caller frees it */

typedef struct {
    srd_backend *backend;
    srd_method method;
    srd_slot_size slot_size;
    srd_buffer_sizes buffers;
    srd_local_use local;
    srd_transfer_room room;
    srd_particle_piece *piece;

    /* One launch can be queued behind another, so that the device never waits for the host. */
    srd_host_launch launches[SRD_MARKS];
    u64 started, finished;       /* counts of launches */
    const srd_host_launch *last; /* to have finished */
    double finished_at;

    bool goes_on;           /* after a replica has become unstable, which is then no error */
    double rate;            /* updates a second in that launch */
    double launch_updates;  /* the most that any launch has made */
    double *kernel_seconds; /* if set, each kernel is timed into it */
} srd_engine;

srd_backend *srd_backend_open(const srd_device *device, srdcl_error *error);
void srd_backend_close(srd_backend *backend); /* it accepts NULL */
const char *srd_pipeline_name(srd_pipeline pipeline);

/* A back end serves one engine at a time. */
srd_engine *srd_engine_create(srd_backend *backend, srd_method method, srd_slot_size slot_size,
                              u32 slots, srdcl_error *error);
void srd_engine_destroy(srd_engine *engine);

/* A replica that has made `steps_done` steps, warm-up included. Its particles are not
 * yet loaded. */
srd_replica srd_replica_of(const srd_point *point, u32 number, u32 slot, u64 steps_done);

/* Changes the group size or the place of the cells, but not the pipeline, between
 * settled launches. */
bool srd_engine_set_method(srd_engine *engine, srd_method wish, srdcl_error *error);

/* How many of `count` replicas, with so many steps to go, the next launch should take. */
u32 srd_engine_width(const srd_engine *engine, u32 count, u64 steps_ahead);

/* The longest launch of these replicas that should take no more than `seconds`. */
u32 srd_engine_stride(const srd_engine *engine, srd_replica *const *replicas, u32 count,
                      double seconds);

/* The compute units that a launch of so many replicas keeps busy. */
u32 srd_engine_busy_units(const srd_engine *engine, u32 count);

/* Queues a launch, behind at most one other, and returns while it runs. */
bool srd_engine_start(srd_engine *engine, srd_replica *const *replicas, u32 count, u32 steps,
                      srdcl_error *error);

/* Waits for the oldest launch, which is then `last`. */
bool srd_engine_wait(srd_engine *engine, srdcl_error *error);

/* Sets the error that a replica's faults stand for, if they were found by that step. */
void srd_faults_explain(u32 faults, u64 step, const srd_core *core, srdcl_error *error);

static inline bool srd_engine_is_running(const srd_engine *engine) {
    return engine->started > engine->finished;
}

/* The row of a step of the last launch, for one of its replicas; see srd_step_place(). Later steps
 * follow it, srd_row_length() apart. They can be read until the next launch starts. */
const i64 *srd_engine_row(const srd_engine *engine, u32 index, u32 step);

/* Queues one pass of the bandwidth kernel over the first slot, which it garbles. */
bool srd_engine_queue_bandwidth(srd_engine *engine, srdcl_error *error);

/* Sorts the particles of one replica into tiles at once, if it is sorted at all. */
bool srd_engine_sort(srd_engine *engine, srd_replica *replica, srdcl_error *error);

/* ---- particles.c ---- */

/* Completes a slot that has just been started or loaded. It fills the buffers that are not saved,
 * and gives the particles the order that the pipeline likes. */
bool srd_engine_arrange(srd_engine *engine, const srd_point *point, srd_replica *replica,
                        srdcl_error *error);

/* Adds a settled replica's spatial bins to `totals`, and clears them on the device. */
bool srd_engine_take_bins(srd_engine *engine, const srd_replica *replica, u32 bins, i64 *totals,
                          srdcl_error *error);

/* After this, `while (srd_piece_next(piece))` visits all that a checkpoint holds of the device: the
 * particles, then the modules' saved buffers. */
void srd_piece_rewind_state(srd_particle_piece *piece, srd_features features,
                            const srd_point *point);
bool srd_piece_next(srd_particle_piece *piece);
size_t srd_piece_bytes(const srd_particle_piece *piece);

bool srd_piece_upload(srd_engine *engine, u32 slot, const srd_particle_piece *piece,
                      srdcl_error *error);
bool srd_piece_download(srd_engine *engine, u32 slot, srd_particle_piece *piece,
                        srdcl_error *error);

/* Adds a piece's particles, or what its module counts of its words. It fails on a coordinate or a
 * velocity that no sound run can have. */
bool srd_totals_add(srd_particle_totals *totals, const srd_core *core,
                    const srd_particle_piece *piece, srdcl_error *error);
bool srd_totals_take(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                     srd_particle_totals *totals, srdcl_error *error);

/* Starts a replica. Unless `initial` gives them, its particles are drawn with zero momentum and the
 * exact energy. The modules' saved buffers start afresh too. */
bool srd_particles_start(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_totals *totals,
                         srdcl_error *error);

/* Reads the particles in the user's units. It needs SRD_LABELS, by which it puts them back in their
 * first order. It leaves out an array that is NULL. */
bool srd_particles_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         srd_particles *out, srdcl_error *error);

/* Replaces the velocities of a settled replica by ones in that order, which its sums must allow. */
bool srd_velocities_put(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                        const double *velocities, srdcl_error *error);

/* The caller frees the list. */
srd_mover *srd_movers_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                            srdcl_error *error);

bool srd_movers_put(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                    const srd_mover *movers, srdcl_error *error);

/* Takes the mean momentum out of a sheared fluid now and then.
 *
 * Rounding gives any box a minute momentum. Under shear, the part across the flow carries the fluid
 * into ever faster images, so the part along the flow would grow without a limit. The steps from a
 * replica's next one until the drift is due to be taken out; UINT32_MAX or more if it never is. */
u64 srd_steps_to_drift_removal(const srd_point *point, u64 step);

static inline bool srd_drift_removal_is_due(const srd_point *point, u64 step) {
    return step > 0 && srd_steps_to_drift_removal(point, step - 1) == 1;
}

/* The replica must be settled. `outside` is the momentum of a caller's solutes, in the device's
 * units and relative to the flow. A caller's own fluid keeps a momentum that is too large to have
 * come from rounding. */
bool srd_drift_remove(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                      srd_vector outside, srdcl_error *error);

/* ---- batch.c ---- */

typedef struct {
    srd_point point;
    srd_engine *engine;
    srd_replica *replicas, **list;
    u32 count;
} srd_batch;

/* Starts up to `count` replicas, as many as one launch takes. `extra_features` adds to the point's.
 * The batch must be closed even if this fails. */
bool srd_batch_open(srd_batch *batch, srd_backend *backend, srd_method method,
                    const srd_point *point, srd_features extra_features, u32 count,
                    const srd_particles *initial, srdcl_error *error);
void srd_batch_close(srd_batch *batch);

/* Makes one launch of just so many steps, and waits for it. */
bool srd_batch_run(srd_batch *batch, u32 steps, bool settle, srdcl_error *error);

/* After a step with solutes, gives the solvent its kicks, so that its particles can be read. */
bool srd_batch_settle(srd_batch *batch, srdcl_error *error);

/* Makes one launch of at most `steps` steps. It ends settled if it makes them all. */
bool srd_batch_launch(srd_batch *batch, u64 steps, srdcl_error *error);
bool srd_batch_advance(srd_batch *batch, u64 steps, srdcl_error *error);

/* Runs for about so long, and gives the updates a second of the best launch. */
double srd_batch_time(srd_batch *batch, double seconds, srdcl_error *error);

/* The same, but the mean rate over a whole number of periods of so many steps. */
double srd_batch_mean_rate(srd_batch *batch, double seconds, u64 period, srdcl_error *error);

/* The point in a box cut down to at most so many particles, with no warm-up and no files. A box
 * that is cut loses its solids and solutes. */
srd_point srd_trial_point(const srd_point *point, u32 most_particles);

/* ---- step_with.c ---- */

enum { SRD_MAX_SOLUTES = 1 << 28 };

/* The host's memory for them, which grows as it is needed. It starts as zeros. */
typedef struct {
    srd_solutes solutes;
    u32 room;
} srd_solute_space;

void srd_solute_space_free(srd_solute_space *space);

/* The caller's solutes, in the user's units and axes. */
typedef struct {
    size_t count;
    const double *positions, *masses;
    double *velocities;
} srd_given_solutes;

/* The batch must have one replica, with SRD_STEP_WITH. It is left to await its kicks, until the
 * next step or srd_batch_settle(). Bad input changes nothing. */
bool srd_step_with_solutes(srd_batch *batch, srd_solute_space *space, srd_given_solutes given,
                           srdcl_error *error);

/* Takes out the drift of a sheared fluid, whose momentum is shared with these solutes. */
bool srd_drift_remove_with(srd_batch *batch, srd_given_solutes given, srdcl_error *error);

/* ---- method.c ---- */

enum { SRD_LEAST_TUNED_GROUP = 64 };

/* The method that the options ask for on this device; where they leave it open, the one that needs
 * least memory. */
bool srd_method_from_options(const srd_device *device, const srdcl_options *options,
                             srd_method *method, srdcl_error *error);

bool srd_pipeline_is_open(const srdcl_options *options);

/* Whether the options name no device, and nothing that only an OpenCL device has. */
bool srd_leaves_all_open(const srdcl_options *options);

/* Passes on a card's trouble, unless that is empty. A process does so only once. */
void srd_warn_of_card(const srdcl_options *options, const char *trouble);

/* Describes the method in use, such as "sorted, groups of 128". */
srd_label srd_method_label(const srd_engine *engine);

/* The devices that the options name, with their thread limit applied. */
bool srd_devices_from_options(const srdcl_options *options, srd_device_list *devices,
                              srdcl_error *error);

/* What an engine is about to be made for: so many slots, for points like this one. */
typedef struct {
    const srd_point *point;
    srd_slot_size slot_size;
    u32 slots;
    double updates; /* the work that it is expected to do */
} srd_workload;

/* The file that remembers `what` was found of a device, its driver and a program, given
 * some further facts. The path is empty if the options name no cache. */
srd_path srd_memory_path(const srdcl_options *options, const srd_device *device, u32 program,
                         const char *what, const u64 *facts, size_t count);
void srd_remember(const srdcl_options *options, const srd_path *path, const char *text);

/* Does nothing unless the options leave a GPU's pipeline open. It recalls an earlier choice if it
 * can, and times the candidates only for work that takes far longer than that. */
bool srd_method_tune(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                     srd_method *method, srdcl_error *error);

/* What the tuner times in place of so many replicas of a point. */
typedef struct {
    srd_point point;
    u32 replicas;
} srd_trial_size;

srd_trial_size srd_tuning_trial(const srd_device *device, const srd_point *point, u32 slots);

/* ---- trace.c ---- */

enum { SRD_TRACE_REPLICAS = 3, SRD_TRACE_STAGES = 12 };

/* A stage that a pipeline keeps out of sight, or a replica that its launch had no room for, stays
 * 0. */
typedef struct {
    u64 hash[SRD_TRACE_STAGES][SRD_TRACE_REPLICAS];
} srd_trace;

const char *srd_trace_stage_name(size_t stage);

/* Traces so many replicas, with `extra_features` added to the point's. One replica of a point
 * that takes solutes gets some. Returns the name of the method as it really ran. */
srd_label srd_trace_take(srd_backend *backend, srd_method method, const srd_point *point,
                         srd_features extra_features, u32 replicas, srd_trace *trace,
                         srdcl_error *error);

/* Guards against a driver that computes wrongly, which would otherwise give a wrong number with a
 * small error bar. Runs a small box for some steps with the kernels that the work will use, and
 * fails unless it has the bits of the native build. A pass is remembered for the device, the driver
 * and those kernels. SRDCL_DEVICE_CHECK=never in the environment leaves the check out. */
bool srd_device_check(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                      srd_method method, srdcl_error *error);
