/* Preloaded into srdcl by the tests, to present PoCL's devices as GPUs, with a GPU driver's limits.
 */
/* clang-format off */
/*
 *   STAND_IN=id                a letter for each device: i for an integrated GPU, d for a discrete
 *                              one, n for NVIDIA's, a for an Intel Arc, m for an Intel Max
 *   STAND_IN_UNITS=108         the compute units that each claims
 *   STAND_IN_MEMORY=1e9        its bytes of memory, of which one buffer may have a quarter
 *   STAND_IN_LOCAL=49152       its bytes of local memory
 *   STAND_IN_BROKEN_GROUP=64   launches with groups of that size do nothing
 *   STAND_IN_LOG=FILE          gets a line for each build, kernel, copy and wait
 *   STAND_IN_OPTIONS=FILE      gets the options of the first build, and the process then ends */
/* clang-format on */
#include "preload.h"

#include <CL/cl_ext.h>
#include <unistd.h>

static void note(const char *what, const char *detail, size_t bytes) {
    FILE *log = getenv("STAND_IN_LOG") ? fopen(getenv("STAND_IN_LOG"), "a") : NULL;
    if (log) {
        fprintf(log, "%s %zu %s\n", what, bytes, detail);
        fclose(log);
    }
}

static void keep(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    if (!file || fputs(text, file) < 0 || fclose(file) != 0)
        _exit(1);
}

static double number_of(const char *name) {
    const char *text = getenv(name);
    return text ? strtod(text, NULL) : 0.0;
}

static char role_of(cl_device_id device) {
    enum { MOST = 8 };
    const char *roles = getenv("STAND_IN");
    cl_platform_id platform = NULL;
    cl_device_id devices[MOST];
    cl_uint count = 0;
    REAL(clGetDeviceInfo)(device, CL_DEVICE_PLATFORM, sizeof(cl_platform_id), &platform, NULL);
    clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, MOST, devices, &count);
    for (size_t i = 0; roles && i < count && i < strlen(roles); i++)
        if (devices[i] == device)
            return roles[i];
    return '\0';
}

/* Returns whether it has answered. */
static bool answer_as_intel(char role, cl_device_info what, void *value) {
    const size_t arc_sizes[] = {8, 16, 32}, max_sizes[] = {16, 32, 0};
    if (what == CL_DEVICE_VENDOR_ID)
        *(cl_uint *)value = 0x8086;
    else if (what == CL_DEVICE_MAX_COMPUTE_UNITS)
        *(cl_uint *)value = role == 'a' ? 512 : 1024;
    else if (what == CL_DEVICE_NUM_EUS_PER_SUB_SLICE_INTEL)
        *(cl_uint *)value = role == 'a' ? 16 : 8;
    else if (what == CL_DEVICE_SUB_GROUP_SIZES_INTEL)
        memcpy(value, role == 'a' ? arc_sizes : max_sizes, sizeof arc_sizes);
    else
        return false;
    return true;
}

EXPORT cl_int clGetDeviceInfo(cl_device_id device, cl_device_info what, size_t size, void *value,
                              size_t *written) {
    const char role = role_of(device);
    if (value && (role == 'a' || role == 'm') && answer_as_intel(role, what, value))
        return CL_SUCCESS;
    const cl_int code = REAL(clGetDeviceInfo)(device, what, size, value, written);
    const double units = number_of("STAND_IN_UNITS"), memory = number_of("STAND_IN_MEMORY"),
                 local = number_of("STAND_IN_LOCAL");
    if (code != CL_SUCCESS || !value || !role)
        return code;
    if (what == CL_DEVICE_TYPE)
        *(cl_device_type *)value = CL_DEVICE_TYPE_GPU;
    else if (what == CL_DEVICE_VENDOR_ID && role == 'n')
        *(cl_uint *)value = 0x10de;
    else if (what == CL_DEVICE_HOST_UNIFIED_MEMORY)
        *(cl_bool *)value = role == 'i';
    else if (what == CL_DEVICE_MAX_COMPUTE_UNITS && units > 0)
        *(cl_uint *)value = (cl_uint)units;
    else if ((what == CL_DEVICE_GLOBAL_MEM_SIZE || what == CL_DEVICE_MAX_MEM_ALLOC_SIZE) &&
             memory > 0)
        *(cl_ulong *)value = (cl_ulong)(what == CL_DEVICE_GLOBAL_MEM_SIZE ? memory : memory / 4);
    else if (what == CL_DEVICE_LOCAL_MEM_SIZE && local > 0)
        *(cl_ulong *)value = (cl_ulong)local;
    else if (what == CL_DEVICE_NAME)
        snprintf(value, size, "%s stand-in", role == 'i' ? "integrated" : "discrete");
    return code;
}

EXPORT cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host,
                             cl_int *code) {
    const double memory = number_of("STAND_IN_MEMORY");
    note("buffer", (flags & CL_MEM_ALLOC_HOST_PTR) ? "pinned" : "device", size);
    if (memory == 0 || (double)size <= memory / 4)
        return REAL(clCreateBuffer)(context, flags, size, host, code);
    *code = CL_INVALID_BUFFER_SIZE;
    return NULL;
}

EXPORT cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id *devices,
                             const char *options, void(CL_CALLBACK *notify)(cl_program, void *),
                             void *user) {
    note("build", options, 0);
    if (getenv("STAND_IN_OPTIONS")) {
        keep(getenv("STAND_IN_OPTIONS"), options);
        _exit(0);
    }
    return REAL(clBuildProgram)(program, count, devices, options, notify, user);
}

/* What srdcl maps of a GPU's buffers is the memory that it has pinned. */
enum { MOST_MAPS = 16 };
static struct { const char *start, *end; } maps[MOST_MAPS];
static size_t map_count;

EXPORT void *clEnqueueMapBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                cl_map_flags flags, size_t offset, size_t size, cl_uint waits,
                                const cl_event *list, cl_event *event, cl_int *code) {
    char *mapped = REAL(clEnqueueMapBuffer)(queue, buffer, blocks, flags, offset, size, waits, list,
                                            event, code);
    if (mapped && getenv("STAND_IN_LOG")) {
        maps[map_count % MOST_MAPS].start = mapped;
        maps[map_count++ % MOST_MAPS].end = mapped + size;
    }
    return mapped;
}

static const char *kind_of_memory(const char *bytes) {
    for (size_t i = 0; i < MOST_MAPS; i++)
        if (bytes >= maps[i].start && bytes < maps[i].end)
            return "pinned";
    return "pageable";
}

EXPORT cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                   size_t offset, size_t size, const void *from, cl_uint waits,
                                   const cl_event *list, cl_event *event) {
    note("write", kind_of_memory(from), size);
    return REAL(clEnqueueWriteBuffer)(queue, buffer, blocks, offset, size, from, waits, list,
                                      event);
}

EXPORT cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                  size_t offset, size_t size, void *to, cl_uint waits,
                                  const cl_event *list, cl_event *event) {
    note("read", kind_of_memory(to), size);
    return REAL(clEnqueueReadBuffer)(queue, buffer, blocks, offset, size, to, waits, list, event);
}

EXPORT cl_int clFinish(cl_command_queue queue) {
    note("wait", "finish", 0);
    return REAL(clFinish)(queue);
}

EXPORT cl_int clWaitForEvents(cl_uint count, const cl_event *events) {
    note("wait", "event", 0);
    return REAL(clWaitForEvents)(count, events);
}

EXPORT cl_int clEnqueueFillBuffer(cl_command_queue queue, cl_mem buffer, const void *pattern,
                                  size_t pattern_size, size_t offset, size_t size, cl_uint waits,
                                  const cl_event *list, cl_event *event) {
    return offset + size >= 1U << 31
               ? CL_INVALID_VALUE
               : REAL(clEnqueueFillBuffer)(queue, buffer, pattern, pattern_size, offset, size,
                                           waits, list, event);
}

EXPORT cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                     const size_t *offset, const size_t *items, const size_t *group,
                                     cl_uint waits, const cl_event *list, cl_event *event) {
    char name[64] = "";
    clGetKernelInfo(kernel, CL_KERNEL_FUNCTION_NAME, sizeof name, name, NULL);
    note("kernel", name, 0);
    const char *broken = getenv("STAND_IN_BROKEN_GROUP");
    return broken && group[0] == strtoul(broken, NULL, 10)
               ? CL_SUCCESS
               : REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, items, group,
                                              waits, list, event);
}
