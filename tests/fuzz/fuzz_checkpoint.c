/* Feeds the checkpoint reader, and then the analysis with whatever it accepts. An input's checksum
 * is repaired first, or almost nothing would get past it. */
#include "api/api.h"
#include "run/run.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* The point of the files in corpus/checkpoint/. */
static const char words[] =
    "box=2x2x3 density=1 steps=130 measure=self_diffusion,relaxation,profile warmup=0";

static void analyse(const srd_plan *plan, const srd_records *records) {
    srdcl_error error = {0};
    srdcl_results *results = srd_results_create(plan, &error);
    if (results && srd_results_add(results, 0, records, NULL, &error))
        free(srd_results_render(results, SRDCL_TEXT, &error));
    srd_results_free(results);
}

static void read_checkpoint(const srd_plan *plan, void *bytes, size_t size) {
    srdcl_error error = {0};
    srd_records *records = srd_records_create(plan->points, srd_constants_of(plan->points), &error);
    srd_particle_piece *piece = srd_piece_create(&error);
    if (records && piece && (records->at[0] = srd_record_create(&records->layout, &error)) &&
        srd_checkpoint_verify(fmemopen(bytes, size, "rb"), records, 0, piece, &error) &&
        records->at[0]->steps > 0)
        analyse(plan, records);
    srd_records_free(records);
    free(piece);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    srdcl_config config = {0};
    srdcl_error error = {0};
    srd_plan plan = {0};
    char *copy = size > sizeof(u32) ? malloc(size) : NULL;
    if (copy && srd_config_from_words(&config, words, &error) &&
        srd_plan_make(&plan, &config, SRD_FOR_SIMULATION, &error)) {
        u32 crc = 0;
        srd_checksum_add(&crc, bytes, size - sizeof(u32));
        memcpy(copy, bytes, size);
        memcpy(copy + size - sizeof(u32), &crc, sizeof(u32));
        read_checkpoint(&plan, copy, size);
    }
    free(copy);
    srd_plan_free(&plan);
    srd_config_clear(&config);
    return 0;
}
