#include "engine/drivers.h"
#include "base/files.h"
#include "base/numbers.h"

#include <dlfcn.h>
#include <glob.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

/* Where some clouds put the driver, off the library path. */
#define CLOUD_FOLDER "/usr/local/nvidia/lib64/"

static srd_drivers drivers;
static void *nvidia;

static void *open_library(const char *name) {
    return dlopen(name, RTLD_LAZY | RTLD_LOCAL);
}

/* The driver asks for its other parts by name alone, and gets those that are already loaded. One
 * that fails here shows as the driver's own failure. */
static void *open_cloud_driver(void) {
    static const char *const parts[] = {"libcuda.so.1", "libnvidia-gpucomp.so.*",
                                        "libnvidia-nvvm*.so.*", "libnvidia-ptxjitcompiler.so.1"};
    for (size_t p = 0; p < SRD_COUNT(parts); p++) {
        glob_t files = {0};
        if (glob(srd_path_print(CLOUD_FOLDER "%s", parts[p]).text, 0, NULL, &files) == 0)
            for (size_t i = 0; i < files.gl_pathc; i++)
                open_library(files.gl_pathv[i]);
        globfree(&files);
    }
    return open_library(CLOUD_FOLDER SRD_NVIDIA_LIBRARY);
}

static void open_nvidia(void) {
    static const char absent[] = SRD_NVIDIA_LIBRARY ": cannot open shared object file: No such";
    nvidia = open_library(SRD_NVIDIA_LIBRARY);
    if (!nvidia && srd_path_exists(CLOUD_FOLDER SRD_NVIDIA_LIBRARY))
        nvidia = open_cloud_driver();
    const char *failure = nvidia ? NULL : dlerror();
    if (failure && strstr(failure, absent) != failure && !strstr(failure, "(no such file)"))
        snprintf(drivers.nvidia_failure, sizeof drivers.nvidia_failure, "%s", failure);
    drivers.has_nvidia = nvidia != NULL;
}

/* Every driver lists its platforms in this way, by the extension cl_khr_icd. */
static cl_platform_id nvidia_platform(void) {
    typedef void *lookup(const char *);
    typedef cl_int listing(cl_uint, cl_platform_id *, cl_uint *);
    lookup *find = nvidia ? (lookup *)dlsym(nvidia, "clGetExtensionFunctionAddress") : NULL;
    listing *list = find ? (listing *)find("clIcdGetPlatformIDsKHR") : NULL;
    cl_platform_id platform = NULL;
    cl_uint count = 0;
    return list && list(1, &platform, &count) == CL_SUCCESS && count > 0 ? platform : NULL;
}

#ifdef SRD_FINDS_OPENCL
static void *loader;
static const char *nvidia_table;

/* This is the newest function that is used, so a loader that has it has them all. */
static bool open_loader(void) {
    loader = open_library("libOpenCL.so.1");
    return loader && dlsym(loader, "clEnqueueFillBuffer");
}

/* Every object of a driver starts with a pointer to the table of its functions. */
static void remember_table(cl_platform_id platform) {
    __atomic_store_n(&nvidia_table, *(const char **)platform, __ATOMIC_RELAXED);
}

void *srd_opencl_function(const char *name, size_t offset) {
    return drivers.has_loader ? dlsym(loader, name) : *(void *const *)(nvidia_table + offset);
}
#else
static bool open_loader(void) {
    return true;
}

static void remember_table(cl_platform_id platform) {
    (void)platform;
}
#endif

static void open_all(void) {
    drivers.has_loader = open_loader();
    open_nvidia();
}

srd_drivers srd_drivers_load(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, open_all) == 0 ? drivers : (srd_drivers){0};
}

size_t srd_platforms_find(cl_platform_id *platforms) {
    cl_uint count = 0;
    if (!srd_drivers_load().has_loader ||
        clGetPlatformIDs(SRD_MOST_PLATFORMS - 1, platforms, &count) != CL_SUCCESS)
        count = 0;
    count = (cl_uint)srd_min(count, SRD_MOST_PLATFORMS - 1);
    cl_platform_id unregistered = nvidia_platform();
    for (cl_uint i = 0; i < count; i++)
        if (platforms[i] == unregistered)
            return count;
    if (unregistered) {
        remember_table(unregistered);
        platforms[count++] = unregistered;
    }
    return count;
}

static _Atomic pid_t starter;
static atomic_bool has_gpu;

void srd_driver_note_start(bool is_gpu) {
    starter = getpid();
    if (is_gpu)
        has_gpu = true;
}

bool srd_driver_is_inherited(void) {
    return starter != 0 && starter != getpid();
}

bool srd_driver_had_gpu(void) {
    return has_gpu;
}

/* The signals that come from outside. A driver may need its own handlers for faults, such as
 * SIGFPE. */
static const int guarded[SRD_GUARDED_SIGNALS] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,
                                                 SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

srd_signal_handlers srd_signal_handlers_now(void) {
    srd_signal_handlers handlers = {0};
    for (int i = 0; i < SRD_GUARDED_SIGNALS; i++)
        sigaction(guarded[i], NULL, &handlers.of[i]); /* it fails only for an unknown signal */
    return handlers;
}

/* LLVM is a library of its own, or is linked into the driver's. */
static bool is_from_compiler(const struct sigaction *action) {
    static const char *const libraries[] = {"LLVM", "clang", "pocl", "OpenCL", "comgr", "intelocl"};
    Dl_info owner;
    if (!dladdr((void *)action->sa_handler, &owner) || !owner.dli_fname)
        return false;
    const char *slash = strrchr(owner.dli_fname, '/');
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++)
        if (strstr(slash ? slash : owner.dli_fname, libraries[i]))
            return true;
    return false;
}

/* LLVM installs its handlers only once, so they stay away. */
void srd_signal_handlers_restore(const srd_signal_handlers *before) {
    const srd_signal_handlers now = srd_signal_handlers_now();
    for (int i = 0; i < SRD_GUARDED_SIGNALS; i++)
        if (now.of[i].sa_handler != before->of[i].sa_handler && is_from_compiler(&now.of[i]))
            sigaction(guarded[i], &before->of[i], NULL);
}
