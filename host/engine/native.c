/* The native back end: the CPU-shaped kernels as C, one work-group to a thread. */
#include "engine/native_kernels.h"

typedef struct {
    srd_backend base;
    const srd_native_kernels *kernels;
    void *buffers[SRD_BUFFERS];
    size_t bytes[SRD_BUFFERS];
    void *pinned[SRD_PINNED_USES];
} native_backend;

static u32 native_compile(srd_backend *base, srd_build build, srdcl_error *error) {
    (void)base;
    return build.program == SRD_DIRECT_CPU ||
           srd_fail(error, "the native build has no GPU-shaped kernels");
}

static void release_buffers(native_backend *self) {
    for (int b = 0; b < SRD_BUFFERS; b++) {
        srd_pages_unmap(self->buffers[b], self->bytes[b]);
        self->buffers[b] = NULL;
    }
}

static bool native_allocate(srd_backend *base, const size_t *bytes, srdcl_error *error) {
    native_backend *self = (native_backend *)base;
    release_buffers(self);
    for (int b = 0; b < SRD_BUFFERS; b++) {
        self->bytes[b] = srd_max(bytes[b], 1); /* C cannot add an offset to a null pointer */
        if (!(self->buffers[b] = srd_pages_map(self->bytes[b], error)))
            return false;
    }
    return true;
}

static void *native_pin(srd_backend *base, srd_pinned_use use, size_t bytes, srdcl_error *error) {
    native_backend *self = (native_backend *)base;
    free(self->pinned[use]);
    return self->pinned[use] = srd_allocate(bytes, 1, error);
}

static bool native_copy(srd_backend *base, srd_way way, srd_buffer buffer, size_t offset,
                        size_t size, void *host, srdcl_error *error) {
    assert(offset + size <= ((native_backend *)base)->bytes[buffer]);
    (void)error;
    return srd_copy_in_memory(way, (char *)((native_backend *)base)->buffers[buffer] + offset, size,
                              host);
}

typedef struct {
    const native_backend *backend;
    const srd_dispatch *work;
} dispatch;

static void run_group(const void *context, u32 group) {
    const dispatch *d = context;
    d->backend->kernels->run(d->work, group, d->backend->buffers);
}

static bool native_dispatch(srd_backend *base, const srd_dispatch *work, srdcl_error *error) {
    (void)error;
    const dispatch d = {(native_backend *)base, work};
    srd_workers_run(&base->workers, base->device.compute_units, (u32)work->groups, run_group, &d);
    return true;
}

/* Every command has run by the time it returns. */
static bool native_wait(srd_backend *base, srdcl_error *error) {
    (void)base, (void)error;
    return true;
}

static bool native_mark(srd_backend *base, u32 mark, srdcl_error *error) {
    (void)mark;
    return native_wait(base, error);
}

static void native_close(srd_backend *base) {
    for (int use = 0; use < SRD_PINNED_USES; use++)
        free(((native_backend *)base)->pinned[use]);
    release_buffers((native_backend *)base);
    free(base);
}

srd_backend *srd_native_open(const srd_device *device, srdcl_error *error) {
    native_backend *self = srd_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->base =
        (srd_backend){*device,         native_compile, native_allocate, native_pin,  native_copy,
                      native_dispatch, native_mark,    native_mark,     native_wait, native_close};
    self->kernels = srd_native_best();
    return &self->base;
}
