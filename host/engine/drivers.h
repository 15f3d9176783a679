/* Reaching the OpenCL drivers, and what they do to the whole process. */
#pragma once
#include <signal.h>
#include <stdbool.h>

#ifdef __APPLE__
#define CL_SILENCE_DEPRECATION
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif

/* A wheel cannot ask for the loader to be installed, so it looks each function up: in the loader,
 * or without one at this offset in the driver's own table. */
#ifdef SRD_FINDS_OPENCL
#include <CL/cl_icd.h>
#include <stddef.h>

void *srd_opencl_function(const char *name, size_t offset);
#define SRD_FOUND(name)                                                                            \
    ((__typeof__(&(name)))srd_opencl_function(#name, offsetof(cl_icd_dispatch, name)))
#define clBuildProgram SRD_FOUND(clBuildProgram)
#define clCreateBuffer SRD_FOUND(clCreateBuffer)
#define clCreateCommandQueue SRD_FOUND(clCreateCommandQueue)
#define clCreateContext SRD_FOUND(clCreateContext)
#define clCreateKernel SRD_FOUND(clCreateKernel)
#define clCreateProgramWithSource SRD_FOUND(clCreateProgramWithSource)
#define clCreateSubBuffer SRD_FOUND(clCreateSubBuffer)
#define clEnqueueFillBuffer SRD_FOUND(clEnqueueFillBuffer)
#define clEnqueueMapBuffer SRD_FOUND(clEnqueueMapBuffer)
#define clEnqueueMarkerWithWaitList SRD_FOUND(clEnqueueMarkerWithWaitList)
#define clEnqueueNDRangeKernel SRD_FOUND(clEnqueueNDRangeKernel)
#define clEnqueueReadBuffer SRD_FOUND(clEnqueueReadBuffer)
#define clEnqueueUnmapMemObject SRD_FOUND(clEnqueueUnmapMemObject)
#define clEnqueueWriteBuffer SRD_FOUND(clEnqueueWriteBuffer)
#define clFinish SRD_FOUND(clFinish)
#define clFlush SRD_FOUND(clFlush)
#define clGetDeviceIDs SRD_FOUND(clGetDeviceIDs)
#define clGetDeviceInfo SRD_FOUND(clGetDeviceInfo)
#define clGetKernelWorkGroupInfo SRD_FOUND(clGetKernelWorkGroupInfo)
#define clGetPlatformIDs SRD_FOUND(clGetPlatformIDs)
#define clGetPlatformInfo SRD_FOUND(clGetPlatformInfo)
#define clGetProgramBuildInfo SRD_FOUND(clGetProgramBuildInfo)
#define clReleaseCommandQueue SRD_FOUND(clReleaseCommandQueue)
#define clReleaseContext SRD_FOUND(clReleaseContext)
#define clReleaseEvent SRD_FOUND(clReleaseEvent)
#define clReleaseKernel SRD_FOUND(clReleaseKernel)
#define clReleaseMemObject SRD_FOUND(clReleaseMemObject)
#define clReleaseProgram SRD_FOUND(clReleaseProgram)
#define clSetKernelArg SRD_FOUND(clSetKernelArg)
#define clWaitForEvents SRD_FOUND(clWaitForEvents)
#endif

/* Reaching the OpenCL drivers: those that are registered with the loader, and NVIDIA's, which
 * containers and clouds often have without the file that would register it. */
#define SRD_NVIDIA_LIBRARY "libnvidia-opencl.so.1"

typedef struct {
    bool has_loader, has_nvidia;
    char nvidia_failure[256]; /* why its library did not load, if it is there */
} srd_drivers;

/* Loads the libraries, which does not yet start a driver. */
srd_drivers srd_drivers_load(void);

enum { SRD_MOST_PLATFORMS = 16 };

/* Starts the drivers, and returns how many platforms they have. */
size_t srd_platforms_find(cl_platform_id *platforms);

/* What an OpenCL driver does to the whole process: it starts threads, which a fork loses, and its
 * compiler installs signal handlers over the program's. */
#define SRD_FORK_ADVICE                                                                            \
    "This process was forked after OpenCL had started, and cannot use it. In Python, make the "    \
    "pool with multiprocessing.get_context(\"spawn\"), or use device \"native\"."

/* It is called for each device that this process finds. */
void srd_driver_note_start(bool is_gpu);

/* Whether a driver was started before a fork. Any call to it may then hang. */
bool srd_driver_is_inherited(void);
bool srd_driver_had_gpu(void);

enum { SRD_GUARDED_SIGNALS = 9 };

typedef struct {
    struct sigaction of[SRD_GUARDED_SIGNALS];
} srd_signal_handlers;

/* Take these before a call that may start a compiler, and restore them after it. Only a handler
 * from LLVM is replaced, so another thread may set its own meanwhile. */
srd_signal_handlers srd_signal_handlers_now(void);
void srd_signal_handlers_restore(const srd_signal_handlers *before);
