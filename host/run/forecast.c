/* What a study would take, before it starts: memory, time, and whether it is worth a device. */
#include "engine/native_kernels.h"
#include "run/member.h"
#include "run/run.h"

static bool check_fit(const srd_point *point, const srdcl_options *options, srdcl_error *error) {
    srdcl_options silent = *options;
    srd_device_list devices;
    srd_method method;
    srd_slot_size slot_size = {0};
    silent.on_message = NULL;
    srd_slot_size_include(&slot_size, point);
    return srd_devices_from_options(&silent, &devices, error) &&
           srd_method_from_options(devices.at, &silent, &method, error) &&
           (srd_slots_that_fit(devices.at, method.pipeline, slot_size, 1) > 0 ||
            srd_refuse_too_big(devices.at, method.pipeline, point, error));
}

static bool check_outline(const srdcl_config *config, const srdcl_options *options,
                          srdcl_error *error) {
    srd_plan outline;
    if (srd_plan_make(&outline, config, SRD_FOR_OUTLINE, error)) {
        const srd_point *largest = outline.points;
        for (size_t i = 1; i < outline.count; i++)
            if (outline.points[i].particles > largest->particles)
                largest = &outline.points[i];
        if (largest->particles > SRD_OUTLINED_PARTICLES)
            check_fit(largest, options, error);
    }
    srd_plan_free(&outline);
    return srd_ok(error);
}

bool srd_plan_if_it_fits(srd_plan *plan, const srdcl_config *config, const srdcl_options *options,
                         srdcl_error *error) {
    const srd_setting *solids = &config->settings[SRD_OWN_KEY(solids, 0)];
    *plan = (srd_plan){0};
    return (!(solids->value || solids->scan) || check_outline(config, options, error)) &&
           srd_plan_make(plan, config, SRD_FOR_SIMULATION, error);
}

static bool collides(const srd_point *point) {
    return point->formulas.cell_loss[SRD_SELF_DIFFUSION] > 1e-5;
}

static bool refuse_warmup(const srd_plan *plan, size_t index, srdcl_error *error) {
    return srd_refuse(
        error, "%s%s%s. Or set warmup yourself", srd_plan_label(plan, index).text,
        plan->scanned_count ? ": " : "",
        collides(&plan->points[index])
            ? "this would need 1e9 steps or more to relax, which no run can wait for. Use smaller "
              "solutes, a smaller box, or a longer tau"
            : "collisions at this alpha hardly touch the fluid, so it would not relax. Use an "
              "alpha such as 130");
}

bool srd_check_warmups(const srd_plan *plan, const srdcl_config *config,
                       const srdcl_options *options, srdcl_error *error) {
    const srd_setting *given = &config->settings[SRD_KEY_WARMUP];
    const srd_point *longest = plan->points;
    if (given->scan || (given->value && !cJSON_IsNull(given->value)))
        return true;
    for (size_t i = 0; i < plan->count; i++) {
        if (plan->points[i].warmup >= SRD_LONGEST_WARMUP ||
            (plan->points[i].mixture && !collides(&plan->points[i])))
            return refuse_warmup(plan, i, error);
        longest = plan->points[i].warmup > longest->warmup ? &plan->points[i] : longest;
    }
    if (longest->warmup > 4 * longest->steps && (double)longest->warmup * longest->particles > 1e9)
        srd_tell(
            options, SRDCL_WARNING,
            "before its %llu steps, each replica first relaxes for %llu; set warmup to change that",
            (unsigned long long)longest->steps, (unsigned long long)longest->warmup);
    return true;
}

/* What NVIDIA's compiler and PoCL's take on a machine that has not seen the kernels, with a second
 * for the driver to start. */
static double start_up_seconds(const srd_point *point) {
    return point->mixture ? 10.0 : 2.5;
}

/* One core's time for a step, from the rates in docs/performance.md. It need only be right within a
 * factor of two or so, since near the limit either device takes about as long. */
static double step_seconds(const srd_point *point) {
    const double plain_rate = 1.2e8, bead_substep = 4.0, site = 25.0;
    const srd_features features = point->features;
    double updates = point->particles *
                     (features & (SRD_ANDERSEN | SRD_ANGULAR_MOMENTUM) ? 2.5 : 1.0) *
                     (features & (SRD_SOLIDS | SRD_CLOSED_AXIS) ? 2.0 : 1.0);
    FOR_GROUPS_OF (point->mixture, group)
        updates += group->count * (site * group->sites + bead_substep * srd_substeps_of(point) *
                                                             srd_points_in_object(group));
    return updates / plain_rate;
}

/* The cores share the replicas, and a large one among themselves. */
static double cpu_seconds(const srd_plan *plan, const srd_device *cpu) {
    double total = 0, longest = 0;
    for (const srd_point *point = plan->points; point < plan->points + plan->count; point++) {
        const double one = srd_expected_steps(point) * step_seconds(point);
        const srd_slot_size size = {.particles = point->particles, .cells = point->cells};
        total += one * (double)point->replicas;
        longest = fmax(longest, one / srd_cores_per_replica(cpu, size));
    }
    return fmax(total / cpu->compute_units, longest);
}

static bool is_brief(const srd_plan *plan, bool has_solvents, const srdcl_options *options) {
    srd_device cpu = srd_native_device();
    srd_device_limit_threads(&cpu, options->threads);
    cpu.compute_units = (u32)srd_min(cpu.compute_units, srd_native_device().compute_units);
    double spare = -cpu_seconds(plan, &cpu), start_up = 0;
    for (size_t i = 0; i < plan->count; i++)
        start_up = fmax(start_up, start_up_seconds(&plan->points[i]));
    if (has_solvents && start_up + spare > 0.0) {
        srd_solvents solvents;
        srdcl_error later = {0}; /* the run itself will meet it again */
        if (srd_solvents_plan(&solvents, plan, &later) && solvents.plan.count > 0)
            spare += start_up_seconds(solvents.plan.points) - cpu_seconds(&solvents.plan, &cpu);
        srd_solvents_free(&solvents);
    }
    return start_up + spare > 0.0;
}

bool srd_devices_for_plan(const srd_plan *plan, bool has_solvents, const srdcl_options *options,
                          srd_device_list *devices, srdcl_error *error) {
    if (!srd_leaves_all_open(options) || !is_brief(plan, has_solvents, options))
        return srd_devices_from_options(options, devices, error);
    srdcl_options native = *options;
    native.device = "native";
    srd_warn_of_card(options, srd_card_trouble_if_likely().text);
    const bool is_chosen = srd_devices_from_options(&native, devices, error);
    devices->why = "the CPU will finish this before a driver could compile its kernels";
    return is_chosen;
}

typedef struct {
    double device_bytes, host_bytes, updates, seconds;
} costs;

static double record_bytes(const srd_point *point) {
    const srd_record_layout layout = srd_record_layout_of(point, srd_constants_of(point));
    return (double)srd_record_bytes(&layout, point->warmup + point->steps);
}

static double time_trial(srd_backend *backend, srd_method method, const srd_point *point, u32 slots,
                         srdcl_error *error) {
    const srd_point trial = srd_trial_point(point, 1U << 21);
    srd_batch batch;
    const u32 count = (u32)srd_min(slots, (1U << 21) / trial.particles + 1);
    const double rate = srd_batch_open(&batch, backend, method, &trial, 0, count, NULL, error)
                            ? srd_batch_mean_rate(&batch, 0.08, 1, error)
                            : NAN;
    srd_batch_close(&batch);
    return rate;
}

static bool add_costs(costs *total, const srd_plan *plan, const srd_similar_points *similar,
                      srd_backend *backend, srd_method method, srdcl_error *error) {
    const srd_device *device = &backend->device;
    const u32 slots = srd_slots_wanted(similar, device, method.pipeline, 1);
    if (!srd_check_room(similar, plan, device, method.pipeline, slots, slots, error))
        return false;
    const srd_buffer_sizes buffers =
        srd_buffer_sizes_of(device, method.pipeline, similar->slot_size, slots);
    const double rate =
        time_trial(backend, method, &plan->points[similar->points[0]], slots, error);
    total->device_bytes = fmax(total->device_bytes, srd_total_bytes(&buffers));
    for (size_t i = 0; i < similar->count; i++) {
        const srd_point *point = &plan->points[similar->points[i]];
        total->host_bytes =
            fmax(total->host_bytes, (double)(SRD_MARKS * buffers.bytes[SRD_BUFFER_series]) +
                                        record_bytes(point) * fmax(slots, (double)point->replicas));
        total->updates += srd_expected_updates(point);
        total->seconds += srd_expected_updates(point) / rate;
    }
    return srd_ok(error);
}

/* The solvents' own runs are assumed to go at the rate of the rest. */
static void add_solvents(costs *total, const srd_plan *plan, srdcl_error *error) {
    srd_solvents solvents;
    const double rate = total->updates / total->seconds;
    const bool is_planned = srd_solvents_plan(&solvents, plan, error);
    for (size_t i = 0; is_planned && i < solvents.plan.count; i++) {
        total->updates += srd_expected_updates(&solvents.plan.points[i]);
        total->seconds += srd_expected_updates(&solvents.plan.points[i]) / rate;
    }
    srd_solvents_free(&solvents);
}

static void print_points(srd_text *text, const srd_plan *plan, srdcl_error *error) {
    const srd_json first = srd_json_new(error);
    srd_point_write(first, &plan->points[0]);
    srd_text_print(text, "Parameters of point 0\n");
    if (srd_ok(error))
        srd_json_print(text, first.node, 0);
    cJSON_Delete(first.node);
    srd_columns table = {.key_columns = 1};
    SRD_ROW(&table, "point", "particles", "replicas", "warmup", "steps", "likely steps", "updates",
            plan->scanned_count ? "scanned" : NULL);
    for (size_t i = 0; i < plan->count; i++) {
        const srd_point *p = &plan->points[i];
        const double counts[] = {(double)i,           p->particles,
                                 (double)p->replicas, (double)p->warmup,
                                 (double)p->steps,    srd_expected_steps(p) - (double)p->warmup};
        for (size_t c = 0; c < SRD_COUNT(counts); c++)
            srd_columns_number(&table, "%.0f", counts[c]);
        srd_columns_number(&table, "%.2g", srd_expected_updates(p));
        if (plan->scanned_count)
            srd_columns_cell(&table, srd_plan_label(plan, i).text);
        srd_columns_end_row(&table);
    }
    srd_text_print(text, "\n\n");
    srd_columns_print(&table, text);
}

static void print_costs(srd_text *text, const srd_plan *plan, const srd_device *device,
                        const srdcl_options *options, const costs *total) {
    srd_text_print(text, "\npoints: %zu\ndevice: %s\n", plan->count, device->name.text);
    srd_text_print(text, "memory: %s on the device, %s on the host\n",
                   srd_bytes_label(total->device_bytes).text,
                   srd_bytes_label(total->host_bytes).text);
    srd_disk_describe(text, plan, options);
    const int unit = (total->seconds >= 100) + (total->seconds >= 6000);
    srd_text_print(
        text, "time: about %.2g %s for %.2g particle updates (estimated from a short trial)\n",
        total->seconds / pow(60.0, unit), (const char *[]){"s", "min", "h"}[unit], total->updates);
}

char *srd_dry_run(const srdcl_config *config, const srdcl_options *options, srdcl_error *error) {
    srd_plan plan;
    srd_schedule schedule = {0};
    srd_device_list devices;
    srd_method method;
    srd_backend *backend = NULL;
    srd_text text = {0};
    if (srd_plan_if_it_fits(&plan, config, options, error) &&
        srd_check_warmups(&plan, config, options, error) &&
        srd_schedule_make(&schedule, &plan, NULL, false, error) &&
        srd_devices_for_plan(&plan, true, options, &devices, error) &&
        srd_method_from_options(devices.at, options, &method, error) &&
        (backend = srd_backend_open(devices.at, error))) {
        costs total = {0};
        for (size_t s = 0; s < schedule.set_count &&
                           add_costs(&total, &plan, &schedule.sets[s], backend, method, error);)
            s++;
        add_solvents(&total, &plan, error);
        srd_advice_tell(&plan, options);
        srd_disk_warn(&plan, NULL, options);
        print_points(&text, &plan, error);
        print_costs(&text, &plan, devices.at, options, &total);
        srd_backend_close(backend);
    }
    srd_schedule_free(&schedule);
    srd_plan_free(&plan);
    return srd_text_finish(&text, error);
}
