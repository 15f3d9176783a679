/* What a pipeline needs from a device: buffers, and kernels to launch on them. OpenCL and the
 * native build both offer it. Commands run in order, and may still be running until `finish`. */
#pragma once
#include "base/workers.h"
#include "engine/device.h"
#include "kernels/step/launch.h"

typedef enum { SRD_DIRECT_CPU, SRD_DIRECT_GPU, SRD_SORTED, SRD_PIPELINES } srd_pipeline;

/* In the order of the kernels' arguments. The modules' buffers follow the core's. */
#define SRD_NUMBER_CORE_BUFFER(name, type) SRD_BUFFER_##name,
typedef enum {
    SRD_CORE_BUFFERS(SRD_NUMBER_CORE_BUFFER) SRD_FIRST_MODULE_BUFFER,
    SRD_BUFFERS = SRD_FIRST_MODULE_BUFFER + SRD_MODULE_BUFFER_COUNT
} srd_buffer;

/* Every program has the first two. The rest come pipeline by pipeline. */
typedef enum {
    SRD_KERNEL_BANDWIDTH,
    SRD_KERNEL_STAGE,
    SRD_KERNEL_DIRECT_CPU,
    SRD_KERNEL_LOCALITY_COUNT,
    SRD_KERNEL_LOCALITY_SCATTER,
    SRD_KERNEL_LOCALITY_RETURN,
    SRD_KERNEL_DIRECT_RESIDENT,
    SRD_KERNEL_DIRECT_DECIDE,
    SRD_KERNEL_DIRECT_SWEEP,
    SRD_KERNEL_TILES_COUNT,
    SRD_KERNEL_TILES_SCAN,
    SRD_KERNEL_TILES_SCATTER,
    SRD_KERNEL_TILES_RETURN,
    SRD_KERNEL_SORTED_SWEEP,
    SRD_KERNEL_SORTED_SCAN_CELLS,
    SRD_KERNEL_SORTED_SCAN_TILES,
    SRD_KERNEL_SORTED_SCATTER,
    SRD_KERNEL_SORTED_DECIDE,
    SRD_KERNELS
} srd_kernel;

typedef struct {
    srd_kernel kernel;
    size_t groups, group_size, local_bytes;
    srd_launch launch;
} srd_dispatch;

/* What the compiled kernels allow. */
typedef struct {
    u32 max_group, sum_columns;
    u64 free_local_memory;
} srd_kernel_limits;

enum { SRD_MARKS = 2 };

/* The uses of pinned memory. */
typedef enum {
    SRD_FOR_LAUNCHES,
    SRD_FOR_TRANSFERS,
    SRD_FOR_SOLUTES,
    SRD_PINNED_USES
} srd_pinned_use;

typedef struct srd_backend srd_backend;
struct srd_backend {
    srd_device device;
    bool (*compile)(srd_backend *, srd_pipeline, u32 lanes, srd_features features,
                    srd_kernel_limits *, srdcl_error *);
    /* Replaces all buffers by zeroed ones of the given sizes. */
    bool (*allocate)(srd_backend *, const size_t *bytes, srdcl_error *);
    /* Host memory that copies can use without blocking. It lasts until the next call for the same
     * use. */
    void *(*pin)(srd_backend *, srd_pinned_use, size_t bytes, srdcl_error *);
    /* The host's memory must stay as it is until `finish`. */
    bool (*write)(srd_backend *, srd_buffer, size_t offset, size_t size, const void *,
                  srdcl_error *);
    bool (*read)(srd_backend *, srd_buffer, size_t offset, size_t size, void *, srdcl_error *);
    bool (*clear)(srd_backend *, srd_buffer, size_t offset, size_t size, srdcl_error *);
    bool (*dispatch)(srd_backend *, const srd_dispatch *, srdcl_error *);
    /* Sends the commands so far on their way, and sets one of SRD_MARKS marks behind them. */
    bool (*mark)(srd_backend *, u32 mark, srdcl_error *);
    bool (*await)(srd_backend *, u32 mark, srdcl_error *);
    bool (*finish)(srd_backend *, srdcl_error *);
    void (*close)(srd_backend *);
    srd_workers *workers; /* for all that the host does on its behalf */
};

srd_backend *srd_opencl_open(const srd_device *device, srdcl_error *error);
srd_backend *srd_native_open(const srd_device *device, srdcl_error *error);

const char *srd_kernel_name(srd_kernel kernel);
const char *srd_kernel_source(srd_pipeline pipeline);
