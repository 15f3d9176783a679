/* What the engine needs from a device: buffers, and kernels to launch on them. OpenCL and the
 * native build both offer it. */
#pragma once
#include "base/workers.h"
#include "engine/device.h"
#include "model/module.h"

/* ---- native.c and opencl.c ---- */

typedef enum { SRD_DIRECT_CPU, SRD_DIRECT_GPU, SRD_SORTED, SRD_PIPELINES } srd_pipeline;

/* Each pipeline has a program of the same number. SRD_DIRECT_GPU has a second, for cells in local
 * memory: a run needs only one of the two, and both would take twice as long to compile. */
enum { SRD_RESIDENT_PROGRAM = SRD_PIPELINES, SRD_PROGRAMS };

/* In the order of the kernels' arguments. The modules' buffers follow the core's. */
#define SRD_NUMBER_CORE_BUFFER(name, type) SRD_BUFFER_##name,
typedef enum {
    SRD_CORE_BUFFERS(SRD_NUMBER_CORE_BUFFER) SRD_FIRST_MODULE_BUFFER,
    SRD_BUFFERS = SRD_FIRST_MODULE_BUFFER + SRD_MODULE_BUFFER_COUNT
} srd_buffer;

/* Every program has the first, and all but the resident one have the second. The rest come program
 * by program. */
// clang-format off
#define SRD_ALL_KERNELS(K) K(bandwidth) K(stage) \
    K(direct_cpu) K(locality_count) K(locality_scatter) K(locality_return) \
    K(direct_decide) K(direct_sweep) \
    K(tiles_count) K(tiles_scan) K(tiles_scatter) K(tiles_return) \
    K(sorted_sweep) K(sorted_scan_cells) K(sorted_scan_tiles) K(sorted_scatter) K(sorted_decide) \
    K(direct_resident)
// clang-format on
#define SRD_NUMBER_KERNEL(name) SRD_KERNEL_##name,
typedef enum { SRD_ALL_KERNELS(SRD_NUMBER_KERNEL) SRD_KERNELS } srd_kernel;

typedef struct {
    srd_kernel kernel;
    size_t groups, group_size, local_bytes;
    srd_launch launch;
} srd_dispatch;

/* What to compile. */
typedef struct {
    u32 program, lanes, sum_columns;
    srd_features features;
} srd_build;

enum { SRD_MARKS = 2 };

/* The uses of pinned memory. */
typedef enum {
    SRD_FOR_LAUNCHES,
    SRD_FOR_TRANSFERS,
    SRD_FOR_SOLUTES,
    SRD_PINNED_USES
} srd_pinned_use;

typedef enum { SRD_WRITE, SRD_READ, SRD_CLEAR } srd_way;

typedef struct srd_backend srd_backend;
struct srd_backend {
    srd_device device;
    /* Gives the largest work-group that all the program's kernels allow, or 0 if it fails. */
    u32 (*compile)(srd_backend *, srd_build, srdcl_error *);
    /* Replaces all buffers by zeroed ones of the given sizes, which may be 0. */
    bool (*allocate)(srd_backend *, const size_t *bytes, srdcl_error *);
    /* Host memory that copies can use without blocking. It lasts until the next call for the same
     * use. */
    void *(*pin)(srd_backend *, srd_pinned_use, size_t bytes, srdcl_error *);
    /* The host's memory must stay as it is until `finish`. SRD_CLEAR needs none. */
    bool (*copy)(srd_backend *, srd_way, srd_buffer, size_t offset, size_t size, void *host,
                 srdcl_error *);
    bool (*dispatch)(srd_backend *, const srd_dispatch *, srdcl_error *);
    /* Sends the commands so far on their way, and sets one of SRD_MARKS marks behind them. */
    bool (*mark)(srd_backend *, u32 mark, srdcl_error *);
    bool (*await)(srd_backend *, u32 mark, srdcl_error *);
    bool (*finish)(srd_backend *, srdcl_error *);
    void (*close)(srd_backend *);
    srd_workers *workers; /* for all that the host does on its behalf */
};

static inline bool srd_copy_in_memory(srd_way way, void *place, size_t size, void *host) {
    return way == SRD_CLEAR  ? memset(place, 0, size)
           : way == SRD_READ ? memcpy(host, place, size)
                             : memcpy(place, host, size);
}

srd_backend *srd_opencl_open(const srd_device *device, srdcl_error *error);
srd_backend *srd_native_open(const srd_device *device, srdcl_error *error);

const char *srd_kernel_name(srd_kernel kernel);
const char *srd_kernel_source(u32 program);

/* ---- buffers.c ---- */

/* What every slot must be able to hold. */
typedef struct {
    srd_features features;
    u32 particles, cells, bins, tiles;
    bool sorts_on[SRD_PIPELINES]; /* whether the occasional sort into tiles pays there */
    u32 module_words[SRD_MODULE_BUFFER_COUNT];
    srd_stage_size stages;
} srd_slot_size;

/* The buffers for some slots on a device. */
typedef struct {
    srd_launch launch;
    u32 slots, launch_replicas; /* the most that one launch takes */
    u32 max_steps;
    bool sorts;     /* there is a use for the sort into tiles, and room for it */
    bool is_banked; /* some array goes on in further buffers */
    size_t bytes[SRD_BUFFERS];
} srd_buffer_sizes;

/* Widens a zeroed slot_size, or one with the same features, to hold the point. */
void srd_slot_size_include(srd_slot_size *slot_size, const srd_point *point);
srd_buffer_sizes srd_buffer_sizes_of(const srd_device *device, srd_pipeline pipeline,
                                     srd_slot_size slot_size, u32 slots);
double srd_total_bytes(const srd_buffer_sizes *buffers);

/* The most slots, up to `wanted`, that the device can hold. */
u32 srd_slots_that_fit(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size,
                       u32 wanted);

/* Explains that not even one replica of the point fits. Returns false. */
bool srd_refuse_too_big(const srd_device *device, srd_pipeline pipeline, const srd_point *point,
                        srdcl_error *error);

/* The cores of a CPU that can share one replica. */
u32 srd_cores_per_replica(const srd_device *device, srd_slot_size slot_size);

/* Replicas that it takes to keep the device busy. */
u32 srd_replicas_to_fill(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size);

/* The steps between a pipeline's sorts into tiles, or 0 if it does not sort. */
u32 srd_sort_interval(const srd_point *point, srd_pipeline pipeline);

/* The buffer that is a given bank of one of the four large arrays. */
srd_buffer srd_bank_of(srd_buffer array, u32 bank);
