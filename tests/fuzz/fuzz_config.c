/* Feeds the config reader, the command line's assignments and the reader of run.json. */
#include "run/run.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Solids are drawn as a point is resolved, which takes as long as its cells. */
static bool is_quick(const srdcl_config *config) {
    srdcl_error error = {0};
    srd_plan plan = {0};
    bool is_small = true;
    if (srd_plan_make(&plan, config, SRD_FOR_THEORY, &error))
        for (const srd_point *point = plan.points; point < plan.points + plan.count; point++)
            is_small &= !srd_shapes_of(point) || (plan.count == 1 && point->cells <= 512);
    srd_plan_free(&plan);
    return is_small;
}

/* A config that is accepted must resolve cleanly, and survive being written and read again. */
static void use(const srdcl_config *config) {
    srdcl_error error = {0};
    double points = 1;
    for (srd_key_id key = 0; key < SRD_KEYS; key++)
        points *= config->settings[key].scan ? cJSON_GetArraySize(config->settings[key].scan) : 1;
    const srd_json copy = srd_json_new(&error);
    srdcl_config again = {0};
    srd_config_write(copy, config);
    if (!srd_config_read_json(&again, copy.node, NULL, NULL, &error))
        abort();
    cJSON_Delete(copy.node);
    srd_config_clear(&again);
    srd_plan plan = {0};
    if (points < 20 && is_quick(config) && srd_plan_make(&plan, config, SRD_FOR_SIMULATION, &error))
        srd_plan_label(&plan, 0);
    srd_plan_free(&plan);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char *text = strndup((const char *)bytes, size);
    /* Such keys would have the fuzzer open files of its own naming. */
    if (!text || strcasestr(text, "initial") || strcasestr(text, "mask") ||
        strcasestr(text, ".npy") || strstr(text, "\\u00")) {
        free(text);
        return 0;
    }
    for (int reader = 0; reader < 3; reader++) {
        srdcl_config config = {0};
        srdcl_error error = {0};
        srd_plan plan = {0};
        if (reader == 0)
            srd_config_read_text(&config, (const char *)bytes, size, "fuzz", NULL, &error);
        else if (reader == 1)
            srd_config_assign(&config, text, &error);
        else if (!strcasestr(text, "solids"))
            srd_folder_restore(".", text, NULL, &config, &plan, &error);
        if (srd_ok(&error) && !config.settings[SRD_KEY_INITIAL].value)
            use(&config);
        srd_plan_free(&plan);
        srd_config_clear(&config);
    }
    free(text);
    return 0;
}
