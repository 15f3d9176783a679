/* Choosing a pipeline and a work-group size. All give the same bits, so only speed is at stake. */
#include "base/system.h"
#include "engine/engine.h"

#include <stdatomic.h>

void srd_warn_of_card(const srdcl_options *options, const char *trouble) {
    static atomic_flag has_warned = ATOMIC_FLAG_INIT;
    if (*trouble && options->on_message && !atomic_flag_test_and_set(&has_warned))
        srd_tell(options, SRDCL_WARNING,
                 "%s To do without it, and without this warning, set SRDCL_DEVICE=cpu.", trouble);
}

bool srd_devices_from_options(const srdcl_options *options, srd_device_list *devices,
                              srdcl_error *error) {
    const unsigned turn = options->team ? (unsigned)options->team->member_on_node : 0;
    if (!srd_devices_choose(options->device, turn, devices, error))
        return false;
    if (devices->why && srd_driver_is_inherited() && srd_driver_had_gpu())
        srd_tell(options, SRDCL_WARNING, "this runs on the CPU. %s", SRD_FORK_ADVICE);
    srd_warn_of_card(options, devices->card_trouble.text);
    if (options->team && options->team->members > 1) {
        devices->at[0] = devices->at[turn % devices->count];
        devices->count = 1;
    }
    for (srd_device *device = devices->at; device < devices->at + devices->count; device++)
        srd_device_limit_threads(device, options->threads);
    return true;
}

static bool check_options(const srdcl_options *options, srdcl_error *error) {
    const unsigned group = options->work_group_size;
    if (!srd_is_choice(options->pipeline, "auto") && !srd_is_choice(options->pipeline, "sorted") &&
        !srd_is_choice(options->pipeline, "direct"))
        return srd_refuse(error, "pipeline is \"%s\", but must be auto, sorted or direct",
                          srd_excerpt(options->pipeline).text);
    if (!srd_is_choice(options->shape, "auto") && !srd_is_choice(options->shape, "cpu") &&
        !srd_is_choice(options->shape, "gpu"))
        return srd_refuse(error, "shape is \"%s\", but must be auto, cpu or gpu",
                          srd_excerpt(options->shape).text);
    if (group > SRD_MAX_GROUP || (group & (group - 1)) != 0)
        return srd_refuse(error, "the work-group size is %u, but must be a power of two up to %d",
                          group, SRD_MAX_GROUP);
    return options->threads <= 4096 ||
           srd_refuse(error, "threads is %u, but must be at most 4096", options->threads);
}

bool srd_method_from_options(const srd_device *device, const srdcl_options *options,
                             srd_method *method, srdcl_error *error) {
    if (!check_options(options, error))
        return false;
    const bool sorted = srd_is_choice(options->pipeline, "sorted"),
               native = device->kind == SRD_DEVICE_NATIVE;
    if (native && (sorted || srd_is_choice(options->shape, "gpu")))
        return srd_refuse(error,
                          "the native build has only the direct pipeline in CPU shape; the sorted "
                          "pipeline and the GPU shape need an OpenCL device");
    const bool wide = native || srd_is_choice(options->shape, "cpu") ||
                      (device->kind == SRD_DEVICE_CPU && srd_is_choice(options->shape, "auto"));
    *method = (srd_method){sorted ? SRD_SORTED
                           : wide ? SRD_DIRECT_CPU
                                  : SRD_DIRECT_GPU,
                           options->work_group_size, false, wide};
    return true;
}

srd_label srd_method_label(const srd_engine *engine) {
    if (engine->method.pipeline == SRD_DIRECT_CPU)
        return srd_label_print("direct, CPU shape");
    return srd_label_print("%s, groups of %u%s",
                           engine->method.pipeline == SRD_SORTED ? "sorted"
                           : engine->local.resident              ? "direct, cells in local memory"
                                                                 : "direct, cells in global memory",
                           engine->method.group_size, engine->method.wide ? " x 16 lanes" : "");
}

srd_path srd_memory_path(const srdcl_options *options, const srd_device *device, u32 program,
                         const char *what, const u64 *facts, size_t count) {
    const char *const texts[] = {device->name.text, device->platform.text, device->driver.text,
                                 SRDCL_VERSION, srd_kernel_source(program)};
    u64 hash = 0;
    for (size_t i = 0; i < SRD_COUNT(texts); i++)
        hash = srd_mix_text(hash, texts[i]);
    for (size_t i = 0; i < count; i++)
        hash = srd_mix(hash, facts[i]);
    if (!options->cache_folder)
        return (srd_path){""};
    return srd_path_print("%s/%s-%016llx", options->cache_folder, what, (unsigned long long)hash);
}

void srd_remember(const srdcl_options *options, const srd_path *path, const char *text) {
    srdcl_error unsaved = {0};
    if (options->cache_folder && !(srd_folder_make(options->cache_folder, &unsaved) &&
                                   srd_file_save(path->text, text, &unsaved)))
        srd_tell(options, SRDCL_NOTE, "what was found of the device will not be remembered: %s",
                 unsaved.message);
}

bool srd_pipeline_is_open(const srdcl_options *options) {
    return srd_is_choice(options->pipeline, "auto");
}

bool srd_leaves_all_open(const srdcl_options *options) {
    return srd_is_choice(options->device, "auto") && srd_pipeline_is_open(options) &&
           srd_is_choice(options->shape, "auto") && options->work_group_size == 0;
}

static const double trial_seconds = 0.03;

static srd_label method_code(srd_method method) {
    return srd_label_print("%s %u %s\n", srd_pipeline_name(method.pipeline), method.group_size,
                           method.local_cells    ? "local"
                           : method.global_cells ? "global"
                                                 : "any");
}

typedef struct {
    srd_method at[9];
    size_t count;
} candidates;

static candidates list_candidates(const srd_device *device, const srdcl_options *options,
                                  srd_slot_size slot_size, u32 slots) {
    static const srd_method kinds[] = {{SRD_DIRECT_GPU, .local_cells = true},
                                       {SRD_DIRECT_GPU, .global_cells = true},
                                       {SRD_SORTED}};
    candidates list = {0};
    for (size_t k = 0; k < SRD_COUNT(kinds); k++) {
        if (srd_slots_that_fit(device, kinds[k].pipeline, slot_size, slots) < slots)
            continue;
        for (u32 group = SRD_MAX_GROUP;
             group >= (options->work_group_size ? SRD_MAX_GROUP : SRD_LEAST_TUNED_GROUP);
             group /= 2) {
            list.at[list.count] = kinds[k];
            list.at[list.count++].group_size =
                options->work_group_size ? options->work_group_size : group;
        }
    }
    return list;
}

static bool recall(const char *path, const candidates *list, srd_method *method) {
    size_t match = 0;
    char *text = srd_file_read(path, 256, NULL, &(srdcl_error){0});
    while (text && match < list->count && strcmp(text, method_code(list->at[match]).text) != 0)
        match++;
    const bool found = text && match < list->count;
    if (found)
        *method = list->at[match];
    free(text);
    return found;
}

/* The pipelines differ most in how they use the cache, so a trial must leave it wherever the real
 * run does: with its particles, and with its cell tables. Drivers may name only their first cache,
 * and the last has up to 128 MB. */
srd_trial_size srd_tuning_trial(const srd_device *device, const srd_point *point, u32 slots) {
    const double past_cache = 2.0 * fmax((double)device->cache, 128 << 20),
                 fits_any_cache = 1 << 20;
    const srd_features features = point->features;
    const double cell =
        4.0 * (srd_sum_words(features) + SRD_CELL_ROW * srd_collision_tables(features));
    double particles = past_cache / (4.0 * srd_particle_fields(features));
    if (cell * point->cells > fits_any_cache)
        particles = fmax(particles, past_cache / cell * srd_occupancy(point));
    /* A box shrinks by halves, so it may end at half of this. */
    const srd_point trial = srd_trial_point(point, (u32)fmin(2.0 * particles, point->particles));
    return (srd_trial_size){trial, (u32)fmin(slots, ceil(particles / trial.particles))};
}

/* The first candidate that runs shows how long the work will take, and how long the others will.
 * Returns whether all were timed. If that would not pay, the winner stays as it was. */
static bool race(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                 const candidates *list, srd_method *winner, srdcl_error *error) {
    const srd_trial_size trial = srd_tuning_trial(&backend->device, work->point, work->slots);
    const srd_features extra = work->slot_size.features & (SRD_LABELS | SRD_STEP_WITH);
    const double start = srd_seconds();
    srd_batch batch = {0};
    double best = 0;
    size_t i = 0;
    for (; i < list->count && srd_ok(error); i++) {
        const srd_method method = list->at[i];
        if (!batch.engine || batch.engine->method.pipeline != method.pipeline) {
            srd_batch_close(&batch);
            if (!srd_batch_open(&batch, backend, method, &trial.point, extra, trial.replicas, NULL,
                                error))
                break;
        }
        if (!srd_engine_set_method(batch.engine, method, error) ||
            method.local_cells != batch.engine->local.resident)
            continue;
        const double rate = srd_batch_time(&batch, trial_seconds, error);
        const double cost = srd_seconds() - start + trial_seconds * (double)list->count;
        if (best == 0 && !(work->updates / rate > 4.0 * cost))
            break;
        if (best == 0)
            srd_tell(options, SRDCL_NOTE, "timing the pipelines on %s", backend->device.name.text);
        if (rate > best) {
            best = rate;
            *winner = method;
        }
    }
    srd_batch_close(&batch);
    return srd_ok(error) && i == list->count;
}

/* Even the first trial is too much for work that a GPU does within a second, or for a few steps. */
static bool is_brief(const srd_workload *work) {
    return work->updates < fmax(2e9, 200.0 * work->slot_size.particles * work->slots);
}

bool srd_method_tune(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                     srd_method *method, srdcl_error *error) {
    const srd_device *device = &backend->device;
    if (method->pipeline != SRD_DIRECT_GPU || !srd_pipeline_is_open(options) ||
        device->kind == SRD_DEVICE_OTHER || device->suits_defaults)
        return true;
    const srd_slot_size size = work->slot_size;
    const candidates list = list_candidates(device, options, size, work->slots);
    /* A choice holds for sizes within a factor of two. */
    const u64 facts[] = {size.features, (u64)ilogb(size.particles), (u64)ilogb(size.cells),
                         (u64)ilogb(work->slots), options->work_group_size};
    const srd_path path =
        srd_memory_path(options, device, SRD_DIRECT_GPU, "tuning", facts, SRD_COUNT(facts));
    if (!recall(path.text, &list, method) && !is_brief(work) &&
        race(backend, options, work, &list, method, error))
        srd_remember(options, &path, method_code(*method).text);
    return srd_ok(error);
}
