#include "run/dry_run.h"

#include "analysis/record.h"
#include "config/advice.h"
#include "engine/batch.h"
#include "engine/fluid.h"
#include "engine/method.h"
#include "output/grid.h"
#include "run/agenda.h"
#include "run/disk.h"

#include <stdlib.h>

typedef struct {
    double device_bytes, host_bytes, updates, seconds;
    srd_disk_use disk;
} costs;

static double record_bytes(const srd_point *point) {
    const srd_record_layout layout = srd_record_layout_of(point);
    return (double)srd_record_bytes(&layout, point->warmup + point->steps);
}

static double time_stage(srd_backend *backend, srd_method method, const srd_point *point, u32 slots,
                         srdcl_error *error) {
    const srd_point trial = srd_trial_point(point, 1U << 21);
    srd_batch batch;
    const u32 count = (u32)srd_min(slots, (1U << 21) / trial.particles + 1);
    const double rate = srd_batch_open(&batch, backend, method, &trial, 0, count, NULL, error)
                            ? srd_batch_time(&batch, 0.05, error)
                            : NAN;
    srd_batch_close(&batch);
    return rate;
}

static bool add_stage(costs *total, const srd_plan *plan, const srd_stage *stage,
                      srd_backend *backend, srd_method method, srdcl_error *error) {
    const srd_device *device = &backend->device;
    const u32 slots = srd_stage_slots(stage, device, method.pipeline, 1);
    if (!srd_stage_check(stage, plan, device, method.pipeline, slots, slots, error))
        return false;
    const srd_layout layout = srd_layout_of(device, method.pipeline, stage->shape, slots);
    const double rate = time_stage(backend, method, &plan->points[stage->points[0]], slots, error);
    total->device_bytes = fmax(total->device_bytes, srd_layout_bytes(&layout));
    for (size_t i = 0; i < stage->count; i++) {
        const srd_point *point = &plan->points[stage->points[i]];
        total->host_bytes =
            fmax(total->host_bytes, record_bytes(point) * fmax(slots, (double)point->replicas));
        total->updates += srd_expected_updates(point);
        total->seconds += srd_expected_updates(point) / rate;
    }
    return srd_ok(error);
}

static void print_points(srd_text *text, const srd_plan *plan, srdcl_error *error) {
    static const char *const headings[] = {"point", "particles",    "replicas", "warmup",
                                           "steps", "likely steps", "updates",  "scanned"};
    const srd_json first = srd_json_root(cJSON_CreateObject(), error);
    srd_point_write(first, &plan->points[0]);
    srd_text_print(text, "Parameters of point 0\n");
    if (srd_ok(error))
        srd_json_print(text, first.node, 0);
    cJSON_Delete(first.node);
    srd_grid grid = {.key_columns = 1};
    for (size_t i = 0; i < SRD_COUNT(headings) - (plan->scanned_count ? 0 : 1); i++)
        srd_grid_cell(&grid, headings[i]);
    srd_grid_end_row(&grid);
    for (size_t i = 0; i < plan->count; i++) {
        const srd_point *p = &plan->points[i];
        const double counts[] = {(double)i,           p->particles,
                                 (double)p->replicas, (double)p->warmup,
                                 (double)p->steps,    srd_expected_steps(p) - (double)p->warmup};
        for (size_t c = 0; c < SRD_COUNT(counts); c++)
            srd_grid_number(&grid, "%.0f", counts[c]);
        srd_grid_number(&grid, "%.2g", srd_expected_updates(p));
        if (plan->scanned_count)
            srd_grid_cell(&grid, srd_plan_label(plan, i).text);
        srd_grid_end_row(&grid);
    }
    srd_text_print(text, "\n\n");
    srd_grid_print(&grid, text);
}

static void print_costs(srd_text *text, const srd_plan *plan, const srd_device *device,
                        const costs *total) {
    const double seconds = total->seconds;
    srd_text_print(text, "\npoints: %zu\ndevice: %s\n", plan->count, device->name.text);
    srd_text_print(text, "memory: %s on the device, %s on the host\n",
                   srd_bytes_label(total->device_bytes).text,
                   srd_bytes_label(total->host_bytes).text);
    srd_text_print(text, "disk: %s, with %s of checkpoints and %s of points' own files\n",
                   srd_bytes_label(total->disk.total).text,
                   srd_bytes_label(total->disk.checkpoints).text,
                   srd_bytes_label(total->disk.point_files).text);
    srd_text_print(text,
                   "time: about %.2g %s for %.2g particle updates (estimated from a short trial)\n",
                   seconds < 100    ? seconds
                   : seconds < 6000 ? seconds / 60
                                    : seconds / 3600,
                   seconds < 100    ? "s"
                   : seconds < 6000 ? "min"
                                    : "h",
                   total->updates);
}

char *srd_dry_run(const srdcl_config *config, const srdcl_options *options, srdcl_error *error) {
    srd_plan plan;
    srd_agenda agenda = {0};
    srd_device_list devices;
    srd_method method;
    srd_backend *backend = NULL;
    srd_text text = {0};
    if (srd_plan_make(&plan, config, SRD_FOR_SIMULATION, error) &&
        srd_agenda_make(&agenda, &plan, NULL, false, error) &&
        srd_devices_from_options(options, &devices, error) &&
        srd_method_from_options(devices.at, options, &method, error) &&
        (backend = srd_backend_open(devices.at, error))) {
        costs total = {.disk = srd_disk_use_of(&plan, NULL, options)};
        for (size_t s = 0; s < agenda.stage_count &&
                           add_stage(&total, &plan, &agenda.stages[s], backend, method, error);)
            s++;
        srd_advice_tell(&plan, options);
        srd_disk_warn(&plan, NULL, options);
        print_points(&text, &plan, error);
        print_costs(&text, &plan, devices.at, &total);
        backend->close(backend);
    }
    srd_agenda_free(&agenda);
    srd_plan_free(&plan);
    if (srd_ok(error))
        return srd_text_finish(&text, error);
    free(text.data);
    return NULL;
}
