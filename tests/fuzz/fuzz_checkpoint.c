/* Feeds the checkpoint reader, and then the analysis with whatever it accepts. An input's checksum
 * is repaired first, or almost nothing would get past it. */
#include "diagnose/diagnose.h"
#include "engine/fluid.h"
#include "output/results.h"
#include "run/checkpoint.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* The point of the files in corpus/checkpoint/. */
static const char words[] =
    "box=2x2x3 density=1 steps=130 measure=self_diffusion,relaxation,profile warmup=0";

static void analyse(const srd_plan *plan, const srd_record_layout *layout, srd_record *record) {
    const srd_fluid fluid = srd_fluid_of(plan->points);
    const srd_ensemble ensemble = {layout, &record, record->steps, srd_units_of(&fluid)};
    srdcl_error error = {0};
    srdcl_results *results = srd_results_create(plan, &error);
    srd_summary *summary = srd_summarise(&ensemble, &error);
    if (results && summary && srd_results_add(results, 0, summary, &error))
        free(srd_results_render(results, SRDCL_TEXT, &error));
    srd_summary_free(summary);
    srd_results_free(results);
}

static void read_checkpoint(const srd_plan *plan, void *bytes, size_t size) {
    srdcl_error error = {0};
    const srd_record_layout layout = srd_record_layout_of(plan->points);
    const srd_shard shard = srd_shard_at(&layout, 0, 0);
    srd_record *record = srd_record_create(&layout, &error);
    srd_piece *piece = srd_piece_create(&error);
    if (record && piece &&
        srd_checkpoint_verify(fmemopen(bytes, size, "rb"), &shard, piece, &record, &error) &&
        record->steps > 0)
        analyse(plan, &layout, record);
    free(record);
    free(piece);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    srdcl_config config = {0};
    srdcl_error error = {0};
    srd_plan plan = {0};
    char *copy = size > sizeof(u32) ? malloc(size) : NULL;
    if (copy && srd_config_from_words(&config, words, &error) &&
        srd_plan_make(&plan, &config, SRD_FOR_SIMULATION, &error)) {
        srd_crc32 crc;
        srd_crc32_start(&crc);
        srd_crc32_add(&crc, bytes, size - sizeof(u32));
        memcpy(copy, bytes, size);
        memcpy(copy + size - sizeof(u32), &crc.value, sizeof(u32));
        read_checkpoint(&plan, copy, size);
    }
    free(copy);
    srd_plan_free(&plan);
    srd_config_clear(&config);
    return 0;
}
