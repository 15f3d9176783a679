/* Preloaded into srdcl by the tests, to make one call go wrong.
 *
 *   FAULT=pwrite:5   that function fails from its 5th call on
 *   FAULT=kill:5     the process dies at the 5th call that writes or renames a file
 *   FAULT=nan:1      the 1st upload of particles arrives with a NaN velocity
 *   FAULT_SOURCE_FROM, FAULT_SOURCE_TO   kernel text is replaced by other text of equal length */
#include "preload.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static bool is_due(const char *name) {
    static atomic_long calls;
    const char *fault = getenv("FAULT");
    const size_t size = strlen(name);
    return fault && strncmp(fault, name, size) == 0 && fault[size] == ':' &&
           ++calls >= strtol(fault + size + 1, NULL, 10);
}

static bool file_call_fails(const char *name) {
    if (is_due("kill"))
        raise(SIGKILL);
    if (!is_due(name))
        return false;
    errno = ENOSPC;
    return true;
}

EXPORT ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset) {
    return file_call_fails("pwrite") ? -1 : REAL(pwrite)(descriptor, bytes, size, offset);
}

EXPORT int fsync(int descriptor) {
    return file_call_fails("fsync") ? -1 : REAL(fsync)(descriptor);
}

EXPORT int rename(const char *from, const char *to) {
    return file_call_fails("rename") ? -1 : REAL(rename)(from, to);
}

EXPORT cl_int clFinish(cl_command_queue queue) {
    const cl_int code = REAL(clFinish)(queue);
    return is_due("clFinish") ? CL_OUT_OF_RESOURCES : code;
}

EXPORT cl_int clWaitForEvents(cl_uint count, const cl_event *events) {
    const cl_int code = REAL(clWaitForEvents)(count, events);
    return is_due("clWaitForEvents") ? CL_OUT_OF_RESOURCES : code;
}

EXPORT cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host,
                             cl_int *code) {
    if (!is_due("clCreateBuffer"))
        return REAL(clCreateBuffer)(context, flags, size, host, code);
    *code = CL_MEM_OBJECT_ALLOCATION_FAILURE;
    return NULL;
}

/* "skip" reports success for a launch that never happens, as a watchdog can. */
EXPORT cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                     const size_t *offset, const size_t *items, const size_t *group,
                                     cl_uint waits, const cl_event *list, cl_event *event) {
    if (is_due("clEnqueueNDRangeKernel"))
        return CL_OUT_OF_RESOURCES;
    return is_due("skip") ? CL_SUCCESS
                          : REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, items,
                                                         group, waits, list, event);
}

EXPORT cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks,
                                   size_t offset, size_t size, const void *bytes, cl_uint waits,
                                   const cl_event *list, cl_event *event) {
    enum { BLOCK_BYTES = 16 * 6 * 4, FIRST_VELOCITY = 16 * 3 };
    if (size % BLOCK_BYTES == 0 && is_due("nan"))
        ((cl_uint *)bytes)[FIRST_VELOCITY] = 0x7fc00000;
    return REAL(clEnqueueWriteBuffer)(queue, buffer, blocks, offset, size, bytes, waits, list,
                                      event);
}

EXPORT cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char **sources,
                                            const size_t *sizes, cl_int *code) {
    const char *from = getenv("FAULT_SOURCE_FROM"), *to = getenv("FAULT_SOURCE_TO");
    char *source = strdup(sources[0]), *at = from && to && source ? strstr(source, from) : NULL;
    for (size_t i = 0; at && from[i] && to[i]; i++)
        at[i] = to[i];
    cl_program program =
        REAL(clCreateProgramWithSource)(context, count, (const char **)&source, sizes, code);
    free(source);
    return program;
}
