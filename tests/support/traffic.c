/* Preloaded into srdcl by tools/gpu-report, to count the memory traffic that a GPU would have.
 *
 * It takes some of a real run's kernel launches away from the driver, and runs them itself on the
 * same buffers. For that, the kernels have been compiled for this processor with a call before each
 * load, store and atomic; see tools/support/gpu/traffic.py. Work-items are coroutines, which take
 * turns at each barrier. The run's hash shows that they did the real work.
 *
 *   TRAFFIC_KERNELS=FILE   the library of instrumented kernels
 *   TRAFFIC_EVERY=n        one step in n is taken, and every sort but the first
 *   TRAFFIC_LOG=FILE       gets a line for each launch: its name, and its counts if it was taken */
#include "preload.h"

#include <stdint.h>
#include <ucontext.h>

enum { SECTOR = 32, WARP = 32, IN_FLIGHT = 3072, MOST_ITEMS = 256, STACK_BYTES = 1 << 16 };
enum { MOST_KERNELS = 32, MOST_BUFFERS = 64, MOST_PLACES = 256, SET_SIZE = 1 << 23 };
enum { PARTICLES_ARGUMENT = 1, SUMS_ARGUMENT = 3, COLLISIONS_ARGUMENT = 4 };
enum { ATOMIC, STORED, TABLE, COUNTS };

typedef void kernel_call(void *const *buffers, const void *launch, void *local);

typedef struct {
    cl_kernel handle;
    cl_mem buffers[MOST_BUFFERS];
    size_t buffer_count, local_bytes;
    _Alignas(16) char launch[512];
} kernel_arguments;

typedef struct {
    ucontext_t context;
    bool has_ended;
    uint32_t turn;                /* the particles that it has loaded */
    uint32_t visits[MOST_PLACES]; /* of each instruction, since the last barrier */
} work_item;

static kernel_arguments kernels[MOST_KERNELS];
static work_item items[MOST_ITEMS];
static ucontext_t scheduler;

/* The launch that is being run. */
static struct {
    const kernel_arguments *arguments;
    kernel_call *call;
    void *start[MOST_BUFFERS], *local;
    size_t bytes[MOST_BUFFERS], size, groups, group[2], item, barriers;
    const void *places[MOST_PLACES], *first_particle_load;
    uint64_t counts[COUNTS], particles, collision_loads;
} run;

/* ---- Counting ---- */

static uint64_t set[SET_SIZE];
static uint32_t filled[SET_SIZE], filled_count;

static uint64_t mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

/* Counts a sector, unless it has been counted in the same scope. */
static void count_once(int count, uint64_t scope, const void *address) {
    const uint64_t key = mix(mix(mix(1, scope), (uint64_t)count), (uintptr_t)address / SECTOR) | 1U;
    uint32_t at = (uint32_t)(key >> 32) % SET_SIZE;
    while (set[at] && set[at] != key)
        at = (at + 1) % SET_SIZE;
    if (set[at])
        return;
    if (filled_count == SET_SIZE - 1)
        abort();
    set[filled[filled_count++] = at] = key;
    run.counts[count]++;
}

static void forget_sectors(void) {
    while (filled_count > 0)
        set[filled[--filled_count]] = 0;
}

/* Names one execution of an instruction by a warp: the nth since the last barrier. */
static uint64_t warp_instruction(const void *place) {
    size_t number = 0;
    while (number < MOST_PLACES - 1 && run.places[number] && run.places[number] != place)
        number++;
    run.places[number] = place;
    return mix(mix(mix(mix(1, run.barriers), run.item / WARP), number),
               items[run.item].visits[number]++);
}

static bool is_in(size_t buffer, const void *address) {
    return (uintptr_t)address - (uintptr_t)run.start[buffer] < run.bytes[buffer];
}

static bool is_global(const void *address) {
    for (size_t b = 0; b < run.arguments->buffer_count; b++)
        if (is_in(b, address))
            return true;
    return false;
}

/* Consecutive work-groups run together, and are taken to keep pace with each other. */
static bool touches_tables(const void *address) {
    const bool touches = is_in(SUMS_ARGUMENT, address) || is_in(COLLISIONS_ARGUMENT, address);
    if (touches)
        count_once(TABLE, items[run.item].turn, address);
    return touches;
}

static void on_load(const void *address, const void *place) {
    if (is_in(PARTICLES_ARGUMENT, address) &&
        (!run.first_particle_load || place == run.first_particle_load)) {
        run.first_particle_load = place;
        items[run.item].turn++;
        run.particles++;
    }
    run.collision_loads += touches_tables(address) && is_in(COLLISIONS_ARGUMENT, address);
}

static void on_store(const void *address, const void *place) {
    if (touches_tables(address))
        count_once(STORED, warp_instruction(place), address);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the compiler chooses these names */
#define DEFINE_HOOKS(bytes)                                                                        \
    EXPORT void __sanitizer_cov_load##bytes(const void *address) {                                 \
        on_load(address, __builtin_return_address(0));                                             \
    }                                                                                              \
    EXPORT void __sanitizer_cov_store##bytes(const void *address) {                                \
        on_store(address, __builtin_return_address(0));                                            \
    }
DEFINE_HOOKS(1)
DEFINE_HOOKS(2)
DEFINE_HOOKS(4)
DEFINE_HOOKS(8)
DEFINE_HOOKS(16)
/* NOLINTEND(bugprone-reserved-identifier) */

/* ---- What the kernels call ---- */

/* Only one work-item runs at a time, so a plain change is atomic. */
EXPORT uint32_t traffic_atomic(uint32_t *address, uint32_t added, uint32_t set_bits) {
    const uint32_t before = *address;
    *address = (before + added) | set_bits;
    if (touches_tables(address) || is_global(address))
        count_once(ATOMIC, warp_instruction(__builtin_return_address(0)), address);
    return before;
}

EXPORT void traffic_barrier(void) {
    swapcontext(&items[run.item].context, &scheduler);
}

EXPORT size_t traffic_item(void) {
    return run.item;
}

EXPORT size_t traffic_group_size(void) {
    return run.size;
}

EXPORT size_t traffic_group(unsigned dimension) {
    return run.group[dimension];
}

EXPORT size_t traffic_groups(void) {
    return run.groups;
}

/* ---- Running a launch ---- */

static void run_item(void) {
    run.call(run.start, run.arguments->launch, run.local);
    items[run.item].has_ended = true;
}

static void start_item(size_t i) {
    static char stacks[MOST_ITEMS][STACK_BYTES];
    getcontext(&items[i].context);
    items[i].context.uc_stack = (stack_t){.ss_sp = stacks[i], .ss_size = STACK_BYTES};
    items[i].context.uc_link = &scheduler;
    items[i].has_ended = false;
    items[i].turn = 0;
    makecontext(&items[i].context, run_item, 0);
}

static void run_group(void) {
    for (size_t i = 0; i < run.size; i++)
        start_item(i);
    for (; !items[0].has_ended; run.barriers++) {
        for (run.item = 0; run.item < run.size; run.item++) {
            memset(items[run.item].visits, 0, sizeof items->visits);
            swapcontext(&scheduler, &items[run.item].context);
        }
    }
}

static void run_launch(cl_command_queue queue, const kernel_arguments *arguments, const char *name,
                       const size_t *all_items, size_t size) {
    char symbol[80];
    snprintf(symbol, sizeof symbol, "call_%s", name);
    void *library = dlopen(getenv("TRAFFIC_KERNELS"), RTLD_NOW);
    run = (__typeof__(run)){arguments, library ? (kernel_call *)dlsym(library, symbol) : NULL,
                            .local = malloc(arguments->local_bytes + 1), .size = size,
                            .groups = all_items[0] / size};
    if (!run.call || !run.local) {
        fprintf(stderr, "%s cannot be run: %s\n", name, dlerror());
        abort();
    }
    for (size_t b = 0; b < arguments->buffer_count; b++) {
        if (!arguments->buffers[b])
            continue;
        clGetMemObjectInfo(arguments->buffers[b], CL_MEM_SIZE, sizeof(size_t), &run.bytes[b], NULL);
        run.start[b] =
            clEnqueueMapBuffer(queue, arguments->buffers[b], CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 0,
                               run.bytes[b], 0, NULL, NULL, NULL);
    }
    for (run.group[1] = 0; run.group[1] < all_items[1]; run.group[1]++) {
        for (run.group[0] = 0; run.group[0] < run.groups; run.group[0]++) {
            if (run.group[0] % (IN_FLIGHT / size) == 0)
                forget_sectors();
            run_group();
        }
    }
    for (size_t b = 0; b < arguments->buffer_count; b++)
        if (arguments->buffers[b])
            clEnqueueUnmapMemObject(queue, arguments->buffers[b], run.start[b], 0, NULL, NULL);
    free(run.local);
}

/* ---- What srdcl calls ---- */

static kernel_arguments *arguments_of(cl_kernel kernel) {
    size_t k = 0;
    while (k < MOST_KERNELS - 1 && kernels[k].handle && kernels[k].handle != kernel)
        k++;
    kernels[k].handle = kernel;
    return &kernels[k];
}

EXPORT cl_int clSetKernelArg(cl_kernel kernel, cl_uint index, size_t size, const void *value) {
    kernel_arguments *own = arguments_of(kernel);
    if (size == sizeof(cl_mem)) {
        own->buffers[index] = value ? *(const cl_mem *)value : NULL;
    } else if (!value) {
        own->local_bytes = size;
    } else {
        own->buffer_count = index;
        memcpy(own->launch, value, size);
    }
    return REAL(clSetKernelArg)(kernel, index, size, value);
}

/* The first launch of each kernel is an empty one, and the next sort starts from a random order. */
static bool is_taken(const char *name) {
    static long decisions, sorts;
    const char *given = getenv("TRAFFIC_EVERY");
    const long every = given ? strtol(given, NULL, 10) : 1;
    decisions += strcmp(name, "direct_decide") == 0;
    sorts += strcmp(name, "tiles_count") == 0;
    if (strcmp(name, "tiles_count") == 0 || strcmp(name, "tiles_scatter") == 0)
        return sorts == 3;
    return strncmp(name, "direct_", 7) == 0 && decisions > 1 &&
           (decisions - 2) % every == every / 2;
}

EXPORT cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                     const size_t *offset, const size_t *all_items,
                                     const size_t *group, cl_uint waits, const cl_event *list,
                                     cl_event *event) {
    char name[64] = "";
    clGetKernelInfo(kernel, CL_KERNEL_FUNCTION_NAME, sizeof name, name, NULL);
    FILE *log = fopen(getenv("TRAFFIC_LOG"), "a");
    if (!log)
        return CL_INVALID_VALUE;
    cl_int code = CL_SUCCESS;
    if (is_taken(name)) {
        run_launch(queue, arguments_of(kernel), name, all_items, group[0]);
        fprintf(log, "%s %zu %zu %zu %zu %zu\n", name, (size_t)run.particles,
                (size_t)run.collision_loads, (size_t)run.counts[ATOMIC], (size_t)run.counts[STORED],
                (size_t)run.counts[TABLE]);
    } else {
        code = REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, all_items, group,
                                            waits, list, event);
        fprintf(log, "%s\n", name);
    }
    return fclose(log) == 0 ? code : CL_INVALID_VALUE;
}
