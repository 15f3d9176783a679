/* The public functions for configs. */
#include "api/call.h"

#include "config/config.h"
#include "config/reference.h"

#include <stdlib.h>

srdcl_status srdcl_config_create(srdcl_config **config, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config, NULL))
        *config = srd_allocate(1, sizeof **config, &call.error);
    return srd_call_end(&call, error);
}

void srdcl_config_destroy(srdcl_config *config) {
    if (config)
        srd_config_clear(config);
    free(config);
}

srdcl_status srdcl_config_read_file(srdcl_config *config, const char *path, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && path, NULL))
        srd_config_read_file(config, path, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_read_text(srdcl_config *config, const char *text, size_t size,
                                    srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && text, NULL))
        srd_config_read_text(config, text, size, NULL, NULL, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_set(srdcl_config *config, const char *assignment, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && assignment, NULL))
        srd_config_assign(config, assignment, &call.error);
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_text(const srdcl_config *config, char **json, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, config && json, NULL)) {
        const srd_json keys = srd_json_root(cJSON_CreateObject(), &call.error);
        srd_config_write(keys, config);
        *json = srd_json_document(keys.node, &call.error);
        cJSON_Delete(keys.node);
    }
    return srd_call_end(&call, error);
}

srdcl_status srdcl_config_reference(srdcl_format format, char **text, srdcl_error *error) {
    srd_call call;
    if (srd_call_begin(&call, text, NULL))
        *text = srd_key_reference(format, &call.error);
    return srd_call_end(&call, error);
}
