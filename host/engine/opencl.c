/* The OpenCL back end. */
#include "base/system.h"
#include "engine/backend.h"

/* ---- Programs ---- */

/* Kernels that are built for one device and one set of features. It starts as zeros. */
typedef struct {
    cl_program handle;
    char options[240];
    cl_kernel kernels[SRD_KERNELS]; /* NULL for those of other programs */
    bool has_buffers[SRD_KERNELS];  /* whether a kernel's arguments name the present buffers */
    u32 max_group;                  /* the largest work-group that all its kernels allow */
} srd_program;

/* Made from kernels/ at build time. */
extern const char srd_source_direct_cpu[], srd_source_direct_gpu[], srd_source_sorted[],
    srd_source_resident[];

const char *srd_kernel_source(u32 program) {
    static const char *const sources[] = {srd_source_direct_cpu, srd_source_direct_gpu,
                                          srd_source_sorted, srd_source_resident};
    return sources[program];
}

const char *srd_kernel_name(srd_kernel kernel) {
#define NAME_KERNEL(name) #name,
    static const char *const names[] = {SRD_ALL_KERNELS(NAME_KERNEL)};
    return names[kernel];
}

static const char *explain(cl_int code) {
    switch (code) {
    case CL_DEVICE_NOT_AVAILABLE:
        return "the device is not available";
    case CL_MEM_OBJECT_ALLOCATION_FAILURE:
    case CL_INVALID_BUFFER_SIZE:
        return "the device is out of memory";
    case CL_OUT_OF_RESOURCES:
        return "the device is out of resources, or was reset";
    case CL_OUT_OF_HOST_MEMORY:
        return "the host is out of memory";
    default:
        return "the driver reported a failure";
    }
}

/* Returns whether an OpenCL call succeeded, and else explains its failure. */
static bool opencl_check(const srd_device *device, cl_int code, const char *call,
                         srdcl_error *error) {
    return code == CL_SUCCESS || srd_fail(error, "%s on %s: %s (OpenCL error %d)", call,
                                          device->name.text, explain(code), code);
}

#define BUILD_CALL(function, ...) opencl_check(device, function(__VA_ARGS__), #function, error)

/* Releases go unchecked: nothing could be done about one that fails. */
static void program_release(srd_program *program) {
    for (int k = 0; k < SRD_KERNELS; k++)
        if (program->kernels[k])
            clReleaseKernel(program->kernels[k]);
    if (program->handle)
        clReleaseProgram(program->handle);
    *program = (srd_program){0};
}

static bool report_build_failure(cl_program program, const srd_device *device, cl_int code,
                                 srdcl_error *error) {
    size_t size = 0;
    if (!BUILD_CALL(clGetProgramBuildInfo, program, device->handle, CL_PROGRAM_BUILD_LOG, 0, NULL,
                    &size))
        return false;
    char *log = srd_allocate(size + 1, 1, error);
    if (log && BUILD_CALL(clGetProgramBuildInfo, program, device->handle, CL_PROGRAM_BUILD_LOG,
                          size, log, NULL))
        srd_error_set(error, SRDCL_FAILED,
                      "clBuildProgram on %s: the kernels did not compile (OpenCL error %d); "
                      "--device native needs no driver.\n%s%s",
                      device->name.text, code, log,
                      device->is_pocl ? srd_pocl_cache_advice().text : "");
    free(log);
    return false;
}

static bool has_kernel(u32 program, int kernel) {
    static const int first[] = {SRD_KERNEL_direct_cpu, SRD_KERNEL_direct_decide,
                                SRD_KERNEL_sorted_sweep, SRD_KERNEL_direct_resident, SRD_KERNELS};
    return kernel == SRD_KERNEL_stage
               ? program != SRD_RESIDENT_PROGRAM
               : kernel == SRD_KERNEL_bandwidth ||
                     (kernel >= first[program] && kernel < first[program + 1]);
}

static bool create_kernels(srd_program *program, const srd_device *device, u32 number,
                           srdcl_error *error) {
    program->max_group = device->max_group;
    for (int k = 0; k < SRD_KERNELS; k++) {
        if (!has_kernel(number, k))
            continue;
        cl_int code = CL_SUCCESS;
        size_t group = SRD_MAX_GROUP;
        program->kernels[k] =
            clCreateKernel(program->handle, srd_kernel_name((srd_kernel)k), &code);
        if (!opencl_check(device, code, "clCreateKernel", error) ||
            !BUILD_CALL(clGetKernelWorkGroupInfo, program->kernels[k], device->handle,
                        CL_KERNEL_WORK_GROUP_SIZE, sizeof group, &group, NULL))
            return false;
        program->max_group = (u32)srd_min(program->max_group, group);
    }
    return true;
}

/* Builds it, unless it is already built with these options. */
static bool program_build(srd_program *program, cl_context context, const srd_device *device,
                          u32 number, const char *options, srdcl_error *error) {
    if (strcmp(options, program->options) == 0)
        return true;
    const char *source = srd_kernel_source(number);
    cl_device_id handle = device->handle;
    cl_int code = CL_SUCCESS;
    program_release(program);
    program->handle = clCreateProgramWithSource(context, 1, &source, NULL, &code);
    if (!opencl_check(device, code, "clCreateProgramWithSource", error))
        return false;
    const srd_signal_handlers handlers = srd_signal_handlers_now();
    code = clBuildProgram(program->handle, 1, &handle, options, NULL, NULL);
    srd_signal_handlers_restore(&handlers);
    if (code != CL_SUCCESS)
        return report_build_failure(program->handle, device, code, error);
    if (!create_kernels(program, device, number, error))
        return false;
    snprintf(program->options, sizeof program->options, "%s", options);
    return true;
}

/* ---- The back end ---- */

typedef struct {
    srd_backend base;
    cl_context context;
    cl_command_queue queue;
    srd_program programs[SRD_PROGRAMS]; /* all are kept, as the tuner goes back and forth */
    srd_program *program;               /* the one in use */
    cl_mem buffers[SRD_BUFFERS];
    void *pages[SRD_BUFFERS];
    size_t bytes[SRD_BUFFERS];
    char *mapped_particles;                 /* while the host works on them in place */
    cl_mem pinned_buffers[SRD_PINNED_USES]; /* NULL where the device works in host memory anyway */
    void *pinned[SRD_PINNED_USES];
    cl_event marks[SRD_MARKS];
} opencl_backend;

static bool check(const opencl_backend *self, cl_int code, const char *call, srdcl_error *error) {
    return opencl_check(&self->base.device, code, call, error);
}

/* NVIDIA's driver hangs or fails on a single fill or copy of 2^31 bytes. */
enum { LONGEST_COMMAND = 1 << 30 };

static bool is_usable(srdcl_error *error) {
    return !srd_driver_is_inherited() || srd_fail(error, "%s", SRD_FORK_ADVICE);
}

#define CALL(function, ...)                                                                        \
    (is_usable(error) && check(self, function(__VA_ARGS__), #function, error))

/* A kernel may not use a buffer that is mapped. */
static bool unmap_particles(opencl_backend *self, srdcl_error *error) {
    void *mapped = self->mapped_particles;
    self->mapped_particles = NULL;
    return !mapped || CALL(clEnqueueUnmapMemObject, self->queue,
                           self->buffers[SRD_BUFFER_particles], mapped, 0, NULL, NULL);
}

static void release_buffers(opencl_backend *self) {
    unmap_particles(self, &(srdcl_error){0});
    if (self->queue)
        clFinish(self->queue);
    for (int b = 0; b < SRD_BUFFERS; b++) {
        if (self->buffers[b])
            clReleaseMemObject(self->buffers[b]);
        srd_pages_unmap(self->pages[b], self->bytes[b]);
        self->buffers[b] = NULL;
        self->pages[b] = NULL;
    }
    for (int p = 0; p < SRD_PROGRAMS; p++)
        memset(self->programs[p].has_buffers, 0, sizeof self->programs[p].has_buffers);
}

static u32 opencl_compile(srd_backend *base, srd_build build, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    const srd_device *device = &base->device;
    char options[sizeof self->program->options];
    snprintf(options, sizeof options,
             "-cl-std=CL1.2 -w -DLANES=%u -DSRD_FEATURES=%lluUL -DSRD_SUM_COLUMNS=%uU %s",
             build.lanes, (unsigned long long)build.features, build.sum_columns,
             build.lanes > 1 ? device->wide_options : device->narrow_options);
    self->program = &self->programs[build.program];
    return is_usable(error) && program_build(self->program, self->context, device, build.program,
                                             options, error)
               ? self->program->max_group
               : 0;
}

/* Changes part of a buffer by rewriting all of it. */
static bool rewrite(opencl_backend *self, srd_way way, srd_buffer buffer, size_t offset,
                    size_t size, void *host, srdcl_error *error) {
    const size_t whole = self->bytes[buffer];
    char *copy = srd_allocate(whole, 1, error);
    if (copy && (size == whole || CALL(clEnqueueReadBuffer, self->queue, self->buffers[buffer],
                                       CL_TRUE, 0, whole, copy, 0, NULL, NULL))) {
        srd_copy_in_memory(way, copy + offset, size, host);
        (void)CALL(clEnqueueWriteBuffer, self->queue, self->buffers[buffer], CL_TRUE, 0, whole,
                   copy, 0, NULL, NULL);
    }
    free(copy);
    return srd_ok(error);
}

/* Waking PoCL's threads for each piece of a large box costs more than the copy does. So its
 * particles are mapped once, and copied in place. */
static bool copies_itself(const opencl_backend *self, srd_buffer buffer) {
    return self->base.device.is_pocl && self->pages[buffer] && buffer == SRD_BUFFER_particles &&
           self->bytes[buffer] >= 32 << 20;
}

static bool map_particles(opencl_backend *self, srdcl_error *error) {
    cl_int code = CL_SUCCESS;
    if (!self->mapped_particles && is_usable(error))
        self->mapped_particles = clEnqueueMapBuffer(
            self->queue, self->buffers[SRD_BUFFER_particles], CL_TRUE, CL_MAP_READ | CL_MAP_WRITE,
            0, self->bytes[SRD_BUFFER_particles], 0, NULL, NULL, &code);
    return check(self, code, "clEnqueueMapBuffer", error) && self->mapped_particles;
}

/* NVIDIA's driver fails on a fill that starts 2^31 patterns into its buffer, here 8 GiB. A far
 * piece is therefore cleared through a sub-buffer. */
static bool enqueue_clear(opencl_backend *self, cl_mem buffer, size_t offset, size_t size,
                          srdcl_error *error) {
    const cl_uint zero = 0;
    const size_t rest = offset % LONGEST_COMMAND;
    const cl_buffer_region region = {offset - rest, rest + size};
    cl_int code = CL_SUCCESS;
    if (!is_usable(error))
        return false;
    cl_mem part = region.origin == 0
                      ? buffer
                      : clCreateSubBuffer(buffer, 0, CL_BUFFER_CREATE_TYPE_REGION, &region, &code);
    const bool is_queued =
        check(self, code, "clCreateSubBuffer", error) &&
        CALL(clEnqueueFillBuffer, self->queue, part, &zero, sizeof zero, rest, size, 0, NULL, NULL);
    if (part && part != buffer)
        clReleaseMemObject(part);
    return is_queued;
}

static bool enqueue_copy(opencl_backend *self, srd_way way, cl_mem buffer, size_t offset,
                         size_t size, char *host, srdcl_error *error) {
    if (way == SRD_CLEAR)
        return unmap_particles(self, error) && enqueue_clear(self, buffer, offset, size, error);
    return way == SRD_READ ? CALL(clEnqueueReadBuffer, self->queue, buffer, CL_FALSE, offset, size,
                                  host, 0, NULL, NULL)
                           : CALL(clEnqueueWriteBuffer, self->queue, buffer, CL_FALSE, offset, size,
                                  host, 0, NULL, NULL);
}

static bool opencl_copy(srd_backend *base, srd_way way, srd_buffer buffer, size_t offset,
                        size_t size, void *host, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    if (base->device.writes_whole_buffers && way != SRD_READ)
        return rewrite(self, way, buffer, offset, size, host, error);
    if (copies_itself(self, buffer))
        return map_particles(self, error) &&
               srd_copy_in_memory(way, self->mapped_particles + offset, size, host);
    for (size_t done = 0; done < size; done += LONGEST_COMMAND)
        if (!enqueue_copy(self, way, self->buffers[buffer], offset + done,
                          srd_min(size - done, LONGEST_COMMAND), host ? (char *)host + done : NULL,
                          error))
            return false;
    return true;
}

/* Mesa 22 waits only for commands that have not been flushed yet, so one such is added. */
static bool opencl_finish(srd_backend *base, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    const bool marked =
        base->device.is_pocl || CALL(clEnqueueMarkerWithWaitList, self->queue, 0, NULL, NULL);
    return CALL(clFinish, self->queue) && marked;
}

static void release_mark(opencl_backend *self, u32 mark) {
    if (self->marks[mark])
        clReleaseEvent(self->marks[mark]);
    self->marks[mark] = NULL;
}

static bool opencl_mark(srd_backend *base, u32 mark, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    if (is_usable(error))
        release_mark(self, mark);
    return CALL(clEnqueueMarkerWithWaitList, self->queue, 0, NULL, &self->marks[mark]) &&
           CALL(clFlush, self->queue);
}

static bool opencl_await(srd_backend *base, u32 mark, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    return CALL(clWaitForEvents, 1, &self->marks[mark]);
}

static void release_pinned(opencl_backend *self, srd_pinned_use use) {
    cl_mem buffer = self->pinned_buffers[use];
    if (!buffer)
        free(self->pinned[use]);
    else if (self->pinned[use])
        clEnqueueUnmapMemObject(self->queue, buffer, self->pinned[use], 0, NULL, NULL);
    if (buffer)
        clReleaseMemObject(buffer);
    self->pinned_buffers[use] = NULL;
    self->pinned[use] = NULL;
}

/* A driver pins the memory of a buffer that it is asked to make on the host. */
static void *opencl_pin(srd_backend *base, srd_pinned_use use, size_t bytes, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    cl_int code = CL_SUCCESS;
    if (!is_usable(error))
        return NULL;
    release_pinned(self, use);
    if (base->device.kind != SRD_DEVICE_GPU)
        return self->pinned[use] = srd_allocate(bytes, 1, error);
    self->pinned_buffers[use] =
        clCreateBuffer(self->context, CL_MEM_ALLOC_HOST_PTR, bytes, NULL, &code);
    if (!check(self, code, "clCreateBuffer", error))
        return NULL;
    self->pinned[use] =
        clEnqueueMapBuffer(self->queue, self->pinned_buffers[use], CL_TRUE,
                           CL_MAP_READ | CL_MAP_WRITE, 0, bytes, 0, NULL, NULL, &code);
    return check(self, code, "clEnqueueMapBuffer", error) ? self->pinned[use] : NULL;
}

/* A CPU device works in our own pages, which are huge and start as zeros. Elsewhere the clearing
 * also makes a lazy driver commit the memory now, when a failure is still easy to explain. */
static bool opencl_allocate(srd_backend *base, const size_t *bytes, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    if (!is_usable(error))
        return false;
    release_buffers(self);
    for (int b = 0; b < SRD_BUFFERS; b++) {
        self->bytes[b] = bytes[b];
        if (bytes[b] == 0) /* every buffer that a kernel is given slows its launch */
            continue;
        if (base->device.kind == SRD_DEVICE_CPU &&
            !(self->pages[b] = srd_pages_map(bytes[b], error)))
            return false;
        const cl_mem_flags flags = CL_MEM_READ_WRITE | (self->pages[b] ? CL_MEM_USE_HOST_PTR : 0);
        cl_int code = CL_SUCCESS;
        self->buffers[b] = clCreateBuffer(self->context, flags, bytes[b], self->pages[b], &code);
        if (!check(self, code, "clCreateBuffer", error) ||
            (!self->pages[b] &&
             !opencl_copy(base, SRD_CLEAR, (srd_buffer)b, 0, bytes[b], NULL, error)))
            return false;
    }
    return opencl_finish(base, error);
}

static_assert(sizeof(srd_launch) == offsetof(srd_launch, unused) + sizeof((srd_launch){0}.unused),
              "srd_launch must end without padding");

static bool opencl_dispatch(srd_backend *base, const srd_dispatch *work, srdcl_error *error) {
    opencl_backend *self = (opencl_backend *)base;
    cl_kernel kernel = self->program->kernels[work->kernel];
    for (cl_uint b = 0; b < SRD_BUFFERS && !self->program->has_buffers[work->kernel]; b++)
        if (!CALL(clSetKernelArg, kernel, b, sizeof(cl_mem),
                  self->buffers[b] ? &self->buffers[b] : NULL))
            return false;
    self->program->has_buffers[work->kernel] = true;
    const size_t items[] = {work->launch.portions * work->group_size,
                            work->groups / work->launch.portions};
    const size_t group[] = {work->group_size, 1};
    return unmap_particles(self, error) &&
           CALL(clSetKernelArg, kernel, SRD_BUFFERS, sizeof work->launch, &work->launch) &&
           (!work->local_bytes ||
            CALL(clSetKernelArg, kernel, SRD_BUFFERS + 1, work->local_bytes, NULL)) &&
           CALL(clEnqueueNDRangeKernel, self->queue, kernel, 2, NULL, items, group, 0, NULL, NULL);
}

static void release_all(opencl_backend *self) {
    for (srd_pinned_use use = 0; use < SRD_PINNED_USES; use++)
        release_pinned(self, use);
    release_buffers(self);
    for (int p = 0; p < SRD_PROGRAMS; p++)
        program_release(&self->programs[p]);
    for (u32 mark = 0; mark < SRD_MARKS; mark++)
        release_mark(self, mark);
    if (self->queue)
        clReleaseCommandQueue(self->queue);
    if (self->context)
        clReleaseContext(self->context);
}

static void opencl_close(srd_backend *base) {
    if (!srd_driver_is_inherited())
        release_all((opencl_backend *)base);
    free(base);
}

srd_backend *srd_opencl_open(const srd_device *device, srdcl_error *error) {
    opencl_backend *self = srd_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->base = (srd_backend){*device,       opencl_compile,  opencl_allocate, opencl_pin,
                               opencl_copy,   opencl_dispatch, opencl_mark,     opencl_await,
                               opencl_finish, opencl_close};
    cl_device_id handle = device->handle;
    cl_int code = CL_SUCCESS;
    self->context = clCreateContext(NULL, 1, &handle, NULL, NULL, &code);
    if (check(self, code, "clCreateContext", error)) {
        self->queue = clCreateCommandQueue(self->context, handle, 0, &code);
        if (check(self, code, "clCreateCommandQueue", error))
            return &self->base;
    }
    opencl_close(&self->base);
    return NULL;
}
