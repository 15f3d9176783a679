#include "schedule/idle.h"

void srd_tell_if_idle(const srd_member *member) {
    const srd_similar_points *similar = member->similar;
    const srd_engine *engine = member->engine;
    const srd_point *point = &member->study->plan->points[similar->points[0]];
    const u64 members = (u64)member->team->members, units = member->device->compute_units;
    const u32 busy =
        srd_engine_busy_units(engine, (u32)srd_min(srd_divide_up(similar->replicas, members),
                                                   engine->buffers.launch_replicas));
    if (2 * (u64)busy > units || !point->measure || member->study->resuming ||
        member->study->told_idle)
        return;
    const u64 wanted = srd_divide_up(
        members * srd_replicas_to_fill(member->device, engine->method.pipeline, similar->slot_size),
        similar->count);
    const u64 steps = srd_divide_up(point->steps * point->replicas, wanted);
    const srd_label shorter =
        point->target_error > 0.0
            ? (srd_label){""}
            : srd_label_print(", and steps=%llu would then do",
                              (unsigned long long)srd_max(steps, srd_min(point->steps, 256)));
    member->study->told_idle = true;
    srd_tell(&member->options, SRDCL_NOTE,
             "this run keeps only %u of the device's %llu compute units busy; replicas=%llu would "
             "fill it%s",
             busy, (unsigned long long)units, (unsigned long long)wanted, shorter.text);
}
