/* Preloaded into srdcl by the tests, to present PoCL's devices as GPUs, with a GPU driver's limits.
 *
 *   STAND_IN=id   one letter for each device: i for an integrated GPU, d for a discrete one
 *   STAND_IN_UNITS=108   the compute units that each claims
 *   STAND_IN_BROKEN_GROUP=64   launches with groups of that size do nothing */
#include "preload.h"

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

EXPORT cl_int clGetDeviceInfo(cl_device_id device, cl_device_info what, size_t size, void *value,
                              size_t *written) {
    const cl_int code = REAL(clGetDeviceInfo)(device, what, size, value, written);
    const char role = role_of(device), *units = getenv("STAND_IN_UNITS");
    if (code != CL_SUCCESS || !value || !role)
        return code;
    if (what == CL_DEVICE_TYPE)
        *(cl_device_type *)value = CL_DEVICE_TYPE_GPU;
    else if (what == CL_DEVICE_HOST_UNIFIED_MEMORY)
        *(cl_bool *)value = role == 'i';
    else if (what == CL_DEVICE_MAX_COMPUTE_UNITS && units)
        *(cl_uint *)value = (cl_uint)strtoul(units, NULL, 10);
    else if (what == CL_DEVICE_NAME)
        snprintf(value, size, "%s stand-in", role == 'i' ? "integrated" : "discrete");
    return code;
}

EXPORT cl_int clEnqueueFillBuffer(cl_command_queue queue, cl_mem buffer, const void *pattern,
                                  size_t pattern_size, size_t offset, size_t size, cl_uint waits,
                                  const cl_event *list, cl_event *event) {
    return size >= 1U << 31 ? CL_INVALID_VALUE
                            : REAL(clEnqueueFillBuffer)(queue, buffer, pattern, pattern_size,
                                                        offset, size, waits, list, event);
}

EXPORT cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                     const size_t *offset, const size_t *items, const size_t *group,
                                     cl_uint waits, const cl_event *list, cl_event *event) {
    const char *broken = getenv("STAND_IN_BROKEN_GROUP");
    return broken && group[0] == strtoul(broken, NULL, 10)
               ? CL_SUCCESS
               : REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, items, group,
                                              waits, list, event);
}
