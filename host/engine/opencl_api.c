#include "engine/opencl_api.h"

#include <stddef.h>

#ifdef SRD_FINDS_OPENCL
#include <dlfcn.h>
#include <pthread.h>

#ifdef __APPLE__
#define LOADER "/System/Library/Frameworks/OpenCL.framework/OpenCL"
#else
#define LOADER "libOpenCL.so.1"
#endif

static void *loader;

static void open_loader(void) {
    loader = dlopen(LOADER, RTLD_NOW | RTLD_LOCAL);
}

/* This is the newest function that is used, so a loader that has it has them all. */
bool srd_has_opencl(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, open_loader) == 0 && loader && dlsym(loader, "clEnqueueFillBuffer");
}

void *srd_opencl_function(const char *name) {
    return dlsym(loader, name);
}
#else
bool srd_has_opencl(void) {
    return true;
}
#endif
