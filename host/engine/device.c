#include "engine/device.h"
#include "base/system.h"
#include "base/workers.h"
#include "kernels/step/launch.h"

srd_device srd_native_device(void) {
    static const char *const sets[] = {"baseline", "avx2", "avx512"};
    srd_device device = {.id = {"native"}, .kind = SRD_DEVICE_NATIVE, .max_group = 1};
    device.name = srd_label_print("native (%.80s)", srd_processor_name().text);
    device.driver = srd_label_print("%s", sets[srd_best_instruction_set()]);
    device.memory = device.largest_buffer = srd_memory_bytes();
    device.platform = srd_label_print("C11 with threads");
    device.compute_units = srd_default_threads();
    return device;
}

static srd_label platform_name(cl_platform_id platform) {
    char name[256] = "";
    const cl_int code = clGetPlatformInfo(platform, CL_PLATFORM_NAME, sizeof name - 1, name, NULL);
    return srd_label_print("%.95s", code == CL_SUCCESS ? name : "unnamed");
}

const char *srd_device_kind_name(srd_device_kind kind) {
    static const char *const names[] = {"GPU", "CPU", "other", "native"};
    return names[kind];
}

void srd_device_limit_threads(srd_device *device, unsigned threads) {
    if (!threads || device->kind == SRD_DEVICE_GPU)
        return;
    device->has_thread_limit = device->kind == SRD_DEVICE_CPU && threads < device->compute_units;
    device->compute_units = threads;
}

static bool answers(const srd_device *device, cl_device_info what, size_t size, void *value) {
    return clGetDeviceInfo(device->handle, what, size, value, NULL) == CL_SUCCESS;
}

/* A device that does not answer such a query is marked, not trusted. */
static void ask(srd_device *device, cl_device_info what, size_t size, void *value) {
    if (!answers(device, what, size, value))
        device->unusable = "its driver does not describe it";
}

static srd_label ask_text(srd_device *device, cl_device_info what) {
    char text[1024] = "";
    ask(device, what, sizeof text - 1, text);
    return srd_label_print("%.95s", text + strspn(text, " "));
}

/* Intel's driver counts each execution unit as a compute unit, but a work-group and its local
 * memory belong to a whole sub-slice of them.
 *
 * On those of its GPUs that have no sub-groups of 8, the compiler picks sub-groups of 32 and then
 * spills. Asking for 16 cures that, but would cause spills on the others. Both queries are
 * optional. */
static void adapt_to_intel(srd_device *device) {
    enum { EUS_PER_SUB_SLICE = 0x4254, SUB_GROUP_SIZES = 0x4108 };
    cl_uint per_slice = 0;
    size_t sizes[8] = {0}, least = SIZE_MAX;
    if (answers(device, EUS_PER_SUB_SLICE, sizeof per_slice, &per_slice) && per_slice > 0)
        device->compute_units = (u32)srd_divide_up(device->compute_units, per_slice);
    if (!answers(device, SUB_GROUP_SIZES, sizeof sizes, sizes))
        return;
    for (size_t i = 0; i < SRD_COUNT(sizes) && sizes[i]; i++)
        least = srd_min(least, sizes[i]);
    if (least == 16)
        device->narrow_options = "-DSRD_SUB_GROUP=16";
}

/* Everything else that depends on who made the driver is here. */
static void apply_quirks(srd_device *device) {
    if (device->kind == SRD_DEVICE_GPU && device->vendor == SRD_INTEL)
        adapt_to_intel(device);
    device->suits_defaults = device->kind == SRD_DEVICE_GPU && device->vendor == SRD_NVIDIA;
    /* Mesa's software device is built for graphics: narrow work-items, and a cap on their loops. */
    if (strstr(device->name.text, "llvmpipe")) {
        device->kind = SRD_DEVICE_OTHER;
        device->loop_budget = 65535;
    }
    /* After a partial write, Oclgrind takes the rest of the buffer for uninitialised, and it cannot
     * interpret all that its optimiser makes of wide code. */
    if (strstr(device->platform.text, "Oclgrind")) {
        device->kind = SRD_DEVICE_OTHER;
        device->writes_whole_buffers = device->is_simulator = true;
        device->wide_options = "-cl-opt-disable -DSRD_NO_INLINING";
    }
    device->is_pocl = strstr(device->platform.text, "Portable Computing") != NULL;
    if (device->kind == SRD_DEVICE_CPU &&
        (device->is_pocl || strstr(device->platform.text, "Intel")))
        device->wide_options = "-DSRD_HAS_PREFETCH";
}

static void check_usable(srd_device *device) {
    cl_bool available = CL_FALSE, compiles = CL_FALSE, little_endian = CL_FALSE;
    ask(device, CL_DEVICE_AVAILABLE, sizeof available, &available);
    ask(device, CL_DEVICE_COMPILER_AVAILABLE, sizeof compiles, &compiles);
    ask(device, CL_DEVICE_ENDIAN_LITTLE, sizeof little_endian, &little_endian);
    const srd_label version = ask_text(device, CL_DEVICE_VERSION);
    if (strncmp(version.text, "OpenCL 1.0", 10) == 0 ||
        strncmp(version.text, "OpenCL 1.1", 10) == 0)
        device->unusable = "it is older than OpenCL 1.2";
    else if (!available || !compiles || !little_endian)
        device->unusable = "it is busy, big-endian, or has no compiler";
}

/* These queries are optional, so a driver that does not answer them is still used. */
static void locate_card(srd_device *device) {
    enum { PCI_BUS_INFO = 0x410f }; /* of cl_khr_pci_bus_info */
    cl_bool unified = CL_FALSE;
    cl_uint vendor = 0, bus[4] = {0};
    device->is_integrated =
        answers(device, CL_DEVICE_HOST_UNIFIED_MEMORY, sizeof unified, &unified) && unified;
    if (answers(device, CL_DEVICE_VENDOR_ID, sizeof vendor, &vendor))
        device->vendor = vendor;
    char extensions[8192] = "";
    if (answers(device, CL_DEVICE_EXTENSIONS, sizeof extensions - 1, extensions) &&
        strstr(extensions, "cl_khr_pci_bus_info") && answers(device, PCI_BUS_INFO, sizeof bus, bus))
        device->bus_address = 1ULL << 63 | (u64)bus[0] << 24 | bus[1] << 16 | bus[2] << 8 | bus[3];
}

static srd_device describe(cl_device_id handle, const char *platform, size_t number) {
    srd_device device = {.handle = handle, .wide_options = "", .narrow_options = ""};
    cl_device_type type = 0;
    size_t max_group = 1;
    device.id = srd_label_print("%zu", number);
    device.platform = srd_label_print("%.95s", platform);
    device.name = ask_text(&device, CL_DEVICE_NAME);
    device.driver = ask_text(&device, CL_DRIVER_VERSION);
    ask(&device, CL_DEVICE_TYPE, sizeof type, &type);
    ask(&device, CL_DEVICE_MAX_COMPUTE_UNITS, sizeof(cl_uint), &device.compute_units);
    ask(&device, CL_DEVICE_MAX_WORK_GROUP_SIZE, sizeof max_group, &max_group);
    ask(&device, CL_DEVICE_GLOBAL_MEM_SIZE, sizeof(cl_ulong), &device.memory);
    ask(&device, CL_DEVICE_MAX_MEM_ALLOC_SIZE, sizeof(cl_ulong), &device.largest_buffer);
    ask(&device, CL_DEVICE_LOCAL_MEM_SIZE, sizeof(cl_ulong), &device.local_memory);
    ask(&device, CL_DEVICE_GLOBAL_MEM_CACHE_SIZE, sizeof(cl_ulong), &device.cache);
    device.max_group = (u32)srd_min(max_group, SRD_MAX_GROUP);
    device.compute_units = (u32)srd_max(device.compute_units, 1);
    device.kind = (type & CL_DEVICE_TYPE_GPU)   ? SRD_DEVICE_GPU
                  : (type & CL_DEVICE_TYPE_CPU) ? SRD_DEVICE_CPU
                                                : SRD_DEVICE_OTHER;
    if (device.kind == SRD_DEVICE_CPU) {
        device.compute_units = (u32)srd_min(device.compute_units, srd_core_count());
        device.memory = srd_min(device.memory, srd_memory_bytes());
    }
    if (device.kind == SRD_DEVICE_GPU)
        locate_card(&device);
    check_usable(&device);
    apply_quirks(&device);
    return device;
}

static void add_platform(srd_device_list *list, cl_platform_id platform) {
    cl_device_id handles[SRD_MAX_DEVICES];
    cl_uint count = 0;
    if (clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, SRD_MAX_DEVICES, handles, &count) !=
        CL_SUCCESS)
        return;
    for (cl_uint i = 0; i < count && list->count < SRD_MAX_DEVICES - 1; i++, list->count++)
        list->at[list->count] = describe(handles[i], platform_name(platform).text, list->count);
}

void srd_devices_find(srd_device_list *list) {
    *list = (srd_device_list){0};
    if (!srd_driver_is_inherited()) {
        cl_platform_id platforms[SRD_MOST_PLATFORMS];
        const srd_signal_handlers handlers = srd_signal_handlers_now();
        for (size_t i = 0, count = srd_platforms_find(platforms); i < count; i++)
            add_platform(list, platforms[i]);
        srd_signal_handlers_restore(&handlers);
        list->card_trouble = srd_card_trouble("", srd_drivers_load(), list);
    }
    for (size_t i = 0; i < list->count; i++)
        srd_driver_note_start(list->at[i].kind == SRD_DEVICE_GPU);
    list->at[list->count++] = srd_native_device();
}

srd_advice_text srd_card_trouble_if_likely(void) {
    srd_device_list found = {0};
    if (srd_card_is_in_doubt("", srd_drivers_load()))
        srd_devices_find(&found);
    return found.card_trouble;
}

bool srd_has_usable_gpu(const srd_device_list *list) {
    for (const srd_device *device = list->at; device < list->at + list->count; device++)
        if (device->kind == SRD_DEVICE_GPU && !device->unusable)
            return true;
    return false;
}

/* Whether two drivers show the same hardware. Where they give no bus address, one maker's GPUs
 * under two drivers are taken to be the same cards. */
static bool is_twin(const srd_device *a, const srd_device *b) {
    if (strcmp(a->platform.text, b->platform.text) == 0 || a->kind == SRD_DEVICE_OTHER)
        return false;
    if (a->bus_address && b->bus_address)
        return a->bus_address == b->bus_address;
    return a->kind == SRD_DEVICE_CPU ||
           (a->vendor == b->vendor && a->is_integrated == b->is_integrated);
}

static void choose_kind(const srd_device_list *found, srd_device_kind kind, bool integrated,
                        srd_device_list *chosen) {
    for (const srd_device *device = found->at; device < found->at + found->count; device++) {
        bool is_new =
            device->kind == kind && device->is_integrated == integrated && !device->unusable;
        for (size_t i = 0; i < chosen->count; i++)
            is_new &= !is_twin(device, &chosen->at[i]);
        if (is_new)
            chosen->at[chosen->count++] = *device;
    }
}

void srd_devices_choose_best(const srd_device_list *found, bool all, srd_device_list *chosen) {
    static const srd_device_kind kinds[] = {SRD_DEVICE_GPU, SRD_DEVICE_CPU, SRD_DEVICE_OTHER,
                                            SRD_DEVICE_NATIVE};
    static const char *const reasons[] = {"it is a GPU", "there is no usable GPU",
                                          "there is no GPU or CPU OpenCL device",
                                          "there is no usable OpenCL device"};
    *chosen = (srd_device_list){.card_trouble = found->card_trouble};
    for (size_t k = 0; k < SRD_COUNT(kinds) && chosen->count == 0; k++) {
        chosen->why = reasons[k];
        chosen->lacks_driver = kinds[k] == SRD_DEVICE_NATIVE;
        choose_kind(found, kinds[k], false, chosen);
        if (all || chosen->count == 0)
            choose_kind(found, kinds[k], true, chosen);
    }
}

static bool choose_named(const srd_device_list *found, const char *name, srd_device_list *chosen,
                         srdcl_error *error) {
    for (const srd_device *device = found->at; device < found->at + found->count; device++) {
        if (strcasecmp(device->id.text, name) != 0)
            continue;
        if (device->unusable)
            return srd_refuse(error, "device %s (%s) cannot be used: %s", name, device->name.text,
                              device->unusable);
        if (chosen->count == SRD_MAX_DEVICES)
            return srd_refuse(error, "at most %d devices can share a run", SRD_MAX_DEVICES);
        chosen->at[chosen->count++] = *device;
        return true;
    }
    if (found->count == 1)
        return srd_refuse(error, "there is no device \"%s\", only \"native\". %s",
                          srd_excerpt(name).text, srd_driver_advice(found).text);
    return srd_refuse(error,
                      "there is no device \"%s\": use an id from 0 to %zu (see `srdcl devices`), "
                      "\"gpu\", \"native\" or \"all\"",
                      srd_excerpt(name).text, found->count - 2);
}

static bool choose_listed(const srd_device_list *found, const char *request,
                          srd_device_list *chosen, srdcl_error *error) {
    for (const char *name = request;; name++) {
        const size_t size = strcspn(name, ",");
        if (!choose_named(found, srd_label_print("%.*s", (int)size, name).text, chosen, error))
            return false;
        name += size;
        if (*name == '\0')
            return true;
    }
}

bool srd_devices_choose(const char *request, unsigned turn, srd_device_list *chosen,
                        srdcl_error *error) {
    *chosen = (srd_device_list){0};
    if (srd_is_choice(request, "native") || srd_is_choice(request, "cpu")) {
        chosen->at[chosen->count++] = srd_native_device(); /* without loading any OpenCL driver */
        return true;
    }
    const bool all = srd_is_choice(request, "all"), needs_gpu = srd_is_choice(request, "gpu");
    srd_device_list found;
    srd_devices_find(&found);
    if (!all && !needs_gpu && !srd_is_choice(request, "auto"))
        return choose_listed(&found, request, chosen, error);
    if (needs_gpu && !srd_has_usable_gpu(&found))
        return srd_refuse(error, "device \"gpu\" was asked for, but there is no usable GPU. %s",
                          srd_driver_advice(&found).text);
    srd_devices_choose_best(&found, all, chosen);
    if (!all) {
        chosen->at[0] = chosen->at[turn % chosen->count];
        chosen->count = 1;
    }
    return true;
}
