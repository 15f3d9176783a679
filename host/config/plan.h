/* A plan: the config's scan, expanded into resolved points, with their names and warnings. */
#pragma once
#include "config/config.h"
#include "config/resolve.h"

/* ---- Points ---- */

/* It points into its config, which must outlive it. */
typedef struct {
    srd_point *points;
    size_t count;
    srd_key_id scanned[SRD_KEYS];
    u32 scanned_count;
    const cJSON *scans[SRD_KEYS], *sources; /* the config's own */
    srd_initial initial;
    srd_contents contents;
    const char
        *misreadings[SRD_KEYS]; /* of values that may not have been read as they were meant */
} srd_plan;

/* The plan must be freed even if this fails. */
bool srd_plan_make(srd_plan *plan, const srdcl_config *config, srd_purpose purpose,
                   srdcl_error *error);
void srd_plan_free(srd_plan *plan);

/* The particles that every replica starts from, or NULL. */
const srd_particles *srd_plan_initial(const srd_plan *plan);

/* Adds the names of the scanned keys to a list. */
void srd_plan_write_scanned(srd_json list, const srd_plan *plan);

/* The path that the user gave for a file, if this one is a stored run's copy of it. */
const char *srd_plan_source(const srd_plan *plan, const char *path);

/* ---- Labels ---- */

/* Names a point by its scanned values: "alpha=30 density=5". Empty without a scan. */
srd_label srd_plan_label(const srd_plan *plan, size_t index);

/* Describes a scan of solutes or solids, if there is one. `scan_labels` gets a name for each point
 * under each such key, and `scan_members` the paths of the members that differ. */
void srd_plan_write_labels(srd_json document, const srd_plan *plan);

/* A group of solutes, from its parameters: "2 chains of 10". */
srd_label srd_group_name(const cJSON *group);

/* ---- Advice ---- */

/* Adds the point's warnings to a list. */
void srd_advice_write(srd_json list, const srd_point *point);

bool srd_is_advice(const srd_point *point, const char *text);

/* Passes on the warnings about values that may have been misread, then each kind of
 * warning once. */
void srd_advice_tell(const srd_plan *plan, const srdcl_options *options);

/* One message for the `count` points that earn a kind of warning. */
void srd_warn_of_points(const srd_plan *plan, const srdcl_options *options, size_t worst,
                        size_t count, const char *warning);
