/* A point's records: laying them out for its observables, and filling them from the
 * device's sums. */
#include "measure/measure.h"
#include "solids/solids.h"

enum { BLOCKS_WANTED = 64 };

#define OBSERVABLE(name, feature) [SRD_MODULE_##name] = &srd_##name##_observable,
const srd_observable *const srd_observables[SRD_MODULES] = {SRD_OBSERVABLES(OBSERVABLE)};

const srd_measurement *srd_measurement_at(u32 number) {
    static const srd_measurement none = {0};
    const srd_observable *owner = srd_observables[number / SRD_OWN_MEASUREMENTS];
    return owner ? &owner->measurements[number % SRD_OWN_MEASUREMENTS] : &none;
}

u32 srd_measurement_named(const char *name) {
    u32 i = 0;
    while (i < SRD_MEASUREMENTS &&
           !(srd_measurement_at(i)->name && strcmp(srd_measurement_at(i)->name, name) == 0))
        i++;
    assert(i < SRD_MEASUREMENTS);
    return i;
}

srd_measurement_set srd_default_measure(const srd_point *point) {
    srd_measurement_set measure;
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        measure.has[i] =
            srd_measurement_at(i)->is_default && srd_measurement_at(i)->is_default(point);
    return measure;
}

srd_record_layout srd_sums_layout_of(const srd_point *point, srd_constants constants) {
#define FIRST(name, feature) [SRD_MODULE_##name] = SRD_FIRST_CHANNEL_##name,
    static const int first[SRD_MODULES] = { SRD_OBSERVABLES(FIRST) };
    srd_record_layout layout = {point, .constants = constants};
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        layout.channels[id] =
            (srd_channel_places){(u32)first[id],
                                 {srd_step_place(point->features, SRD_IN_COLLISION, first[id]),
                                  srd_step_place(point->features, SRD_IN_FLIGHT, first[id])}};
    return layout;
}

srd_record_layout srd_record_layout_of(const srd_point *point, srd_constants constants) {
    srd_record_layout layout = srd_sums_layout_of(point, constants);
    layout.sampling = srd_sampling_of(point);
    srd_record_slice used = {.kept = sizeof(srd_record) / sizeof(double)};
    layout.units = srd_units_of(&layout.constants.core);
    layout.max_blocks =
        (u32)srd_power_above(fmax(1.0, (double)BLOCKS_WANTED / (double)point->replicas));
    FOR_OBSERVABLES_OF (point, id) {
        const srd_observable *module = srd_observables[id];
        const srd_record_slice own = module->record_words
                                         ? module->record_words(point, &layout.sampling)
                                         : (srd_record_slice){0};
        layout.slices[id] = used;
        used = (srd_record_slice){used.kept + own.kept, used.working + own.working,
                                  used.block + own.block};
    }
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        layout.slices[id].working += used.kept;
    layout.working = used.kept;
    layout.blocks = used.kept + used.working;
    layout.block_words = used.block;
    return layout;
}

srd_own_record srd_own_record_of(const srd_record_layout *layout, srd_module_id id,
                                 srd_record *record, double *block) {
    const srd_record_slice *slice = &layout->slices[id];
    return (srd_own_record){layout, srd_record_words(record, slice->kept),
                            srd_record_words(record, slice->working),
                            block ? block + slice->block : NULL};
}

/* Adds steps that lie within one block, or within the warm-up. */
static void add_run(const srd_record_layout *layout, srd_record *record, double *block,
                    const i64 *rows, u64 steps) {
    FOR_OBSERVABLES_OF (layout->point, id) {
        const srd_own_record own = srd_own_record_of(layout, id, record, block);
        if (srd_observables[id]->add_steps)
            srd_observables[id]->add_steps(&own, record->steps, steps,
                                           srd_own_sums_of(layout, id, rows));
    }
    record->steps += steps;
}

void srd_record_add_steps(const srd_record_layout *layout, srd_record *record, const i64 *rows,
                          u32 steps) {
    const u64 warmup = layout->point->warmup;
    assert(layout->max_blocks > 0); /* srd_sums_layout_of() is not enough for a record */
    for (u64 left = steps, run = 0; left > 0; left -= run) {
        const u64 time = srd_measured_steps(layout->point, record->steps);
        const bool measures = record->steps >= warmup;
        run = srd_min(left, measures ? srd_block_end(layout, time) - time : warmup - record->steps);
        add_run(layout, record, measures ? srd_record_open_block(layout, record, time) : NULL, rows,
                run);
        rows += run * srd_row_length(layout->point->features);
    }
}

void srd_record_add_bins(const srd_record_layout *layout, srd_record *record, const i64 *bins) {
    const u32 used = srd_blocks_used(layout, srd_measured_steps(layout->point, record->steps));
    FOR_OBSERVABLES_OF (layout->point, id) {
        if (used == 0 || !srd_observables[id]->add_bins)
            continue;
        const srd_own_record own =
            srd_own_record_of(layout, id, record, srd_record_block(layout, record, used - 1));
        srd_observables[id]->add_bins(&own, bins);
    }
}

srd_records *srd_records_create(const srd_point *point, srd_constants constants,
                                srdcl_error *error) {
    const srd_record_layout layout = srd_record_layout_of(point, constants);
    const size_t each = sizeof(srd_record *) + layout.max_blocks * sizeof(double);
    srd_records *records = srd_allocate(1, sizeof *records + point->replicas * each, error);
    if (!records || !srd_geometry_hold(point->geometry, error)) {
        free(records);
        return NULL;
    }
    *records = (srd_records){layout, (double *)(records->at + point->replicas)};
    return records;
}

void srd_records_free(srd_records *records) {
    if (!records)
        return;
    for (size_t r = 0; r < records->layout.point->replicas; r++)
        free(records->at[r]);
    srd_geometry_release(records->layout.point->geometry);
    free(records);
}

srd_ensemble srd_ensemble_of(const srd_records *records, srd_module_id id) {
    for (size_t r = 1; r < records->layout.point->replicas; r++)
        assert(records->at[r]->steps == records->at[0]->steps);
    return (srd_ensemble){&records->layout, records->at,
                          srd_measured_steps(records->layout.point, records->at[0]->steps),
                          records->layout.slices[id], records->influence};
}
