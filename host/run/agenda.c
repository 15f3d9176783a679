#include "run/agenda.h"

#include "engine/fluid.h"
#include "run/checkpoint.h"

#include <stdlib.h>

double srd_expected_steps(const srd_point *point) {
    double steps = (double)point->steps;
    if (point->target_error > 0.0 && point->measure != 1U << SRD_RELAXATION) {
        const double total = srd_steps_for_error(point, point->target_error);
        steps = fmin(steps, fmax(256.0, isfinite(total) ? total / (double)point->replicas : 0.0));
    }
    return (double)point->warmup + steps;
}

double srd_expected_updates(const srd_point *point) {
    return srd_expected_steps(point) * point->particles * (double)point->replicas;
}

u32 srd_lot_size(const srd_point *point) {
    return point->target_error > 0.0 ? (u32)point->replicas : srd_shard_size(point);
}

typedef struct {
    u64 kind; /* equal for points that can share an engine */
    double cost;
    size_t index;
} entry;

static int compare_entries(const void *left, const void *right) {
    const entry *a = left, *b = right;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (a->cost != b->cost)
        return a->cost > b->cost ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

static entry entry_of(const srd_point *point, size_t index, bool costly_first) {
    const u64 kind = (u64)srd_point_features(point) << 24 | (u64)point->fields << 16 |
                     (u64)ilogb(point->particles) << 8 | (u64)ilogb(point->cells);
    return (entry){kind, costly_first ? srd_expected_steps(point) * point->particles : 0.0, index};
}

static void fill_stages(srd_agenda *agenda, const srd_plan *plan, const entry *entries,
                        size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || entries[i].kind != entries[i - 1].kind)
            agenda->stages[agenda->stage_count++].points = agenda->order + i;
        srd_stage *stage = &agenda->stages[agenda->stage_count - 1];
        const srd_point *point = &plan->points[entries[i].index];
        agenda->order[i] = entries[i].index;
        stage->count++;
        stage->replicas += point->replicas;
        stage->largest_lot = (u32)srd_max(stage->largest_lot, srd_lot_size(point));
        srd_shape_include(&stage->shape, point);
    }
}

bool srd_agenda_make(srd_agenda *agenda, const srd_plan *plan, const bool *finished,
                     bool costly_first, srdcl_error *error) {
    entry *entries = srd_allocate(plan->count, sizeof *entries, error);
    *agenda = (srd_agenda){srd_allocate(plan->count, sizeof(size_t), error),
                           srd_allocate(plan->count, sizeof(srd_stage), error), 0};
    if (entries && agenda->order && agenda->stages) {
        size_t count = 0;
        for (size_t i = 0; i < plan->count; i++)
            if (!finished || !finished[i])
                entries[count++] = entry_of(&plan->points[i], i, costly_first);
        qsort(entries, count, sizeof *entries, compare_entries);
        fill_stages(agenda, plan, entries, count);
    }
    free(entries);
    return srd_ok(error);
}

void srd_agenda_free(srd_agenda *agenda) {
    free(agenda->order);
    free(agenda->stages);
    *agenda = (srd_agenda){0};
}

u32 srd_stage_slots(const srd_stage *stage, const srd_device *device, srd_pipeline pipeline,
                    int members) {
    /* A member of a team queues some work ahead, so as not to wait for the next meeting. */
    const u64 ahead = members > 1 ? srd_min(256, (1U << 22) / stage->shape.particles) : 0;
    const u64 wanted =
        stage->largest_lot + srd_appetite(device, pipeline, stage->shape) - 1 + ahead;
    return srd_slots_that_fit(device, pipeline, stage->shape,
                              (u32)srd_min(wanted, stage->replicas));
}

bool srd_stage_check(const srd_stage *stage, const srd_plan *plan, const srd_device *device,
                     srd_pipeline pipeline, u32 own_slots, u64 team_slots, srdcl_error *error) {
    const srd_point *largest = &plan->points[stage->points[0]];
    for (size_t i = 1; i < stage->count; i++)
        if (plan->points[stage->points[i]].particles > largest->particles)
            largest = &plan->points[stage->points[i]];
    if (own_slots == 0)
        return srd_refuse_too_big(device, pipeline, largest, error);
    return team_slots >= stage->largest_lot ||
           srd_refuse(error,
                      "replicas is too large: %u boxes of %u particles must be in memory together, "
                      "but only %llu fit on %s",
                      stage->largest_lot, largest->particles, (unsigned long long)team_slots,
                      device->name.text);
}
