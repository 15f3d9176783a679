/* A config: for each key, what the user gave and where. */
#pragma once
#include "config/values.h"

typedef struct {
    cJSON *value;
    cJSON *scan;      /* a list of values, which wins over `value` */
    char *origin;     /* "file:line", or NULL for an assignment */
    char *misreading; /* how it was read, if something else was likely meant */
    u32 source;       /* which file or text it came from; 0 for an assignment */
    u32 order;        /* a scan's first key varies slowest */
} srd_setting;

struct srdcl_config {
    srd_setting settings[SRD_KEYS];
    u32 sources, scans;
    bool is_stored;
    const cJSON *stored_points; /* of run.json, while its plan is being made */
    cJSON *sources_of_copies;   /* of a stored run: for the path of each copy, the file that it came
                                   from */
};

void srd_config_clear(srdcl_config *config);

/* Each of these sets keys over those already there, and changes nothing if it fails. `name` labels
 * messages, and relative paths start from `folder`; either may be NULL. */
bool srd_config_read_file(srdcl_config *config, const char *path, srdcl_error *error);
bool srd_config_read_text(srdcl_config *config, const char *bytes, size_t size, const char *name,
                          const char *folder, srdcl_error *error);
bool srd_config_read_json(srdcl_config *config, const cJSON *object, const char *name,
                          const char *folder, srdcl_error *error);
bool srd_config_assign(srdcl_config *config, const char *assignment, srdcl_error *error);

/* The scanned keys, slowest first. Returns how many there are. */
u32 srd_config_scanned(const srdcl_config *config, srd_key_id *keys);

/* Writes the config as an object that srd_config_read_json() reads back. */
void srd_config_write(srd_json object, const srdcl_config *config);
