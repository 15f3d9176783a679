/* From the keys that were given to a whole point: checks across keys, and dependent defaults. */
#pragma once
#include "config/initial.h"
#include "config/values.h"
#include "solids/geometry.h"
#include "solutes/mixtures.h"

/* What a config is wanted for. Theory needs no particles, so their limits do not bind it. An
 * outline has no solids, and the fewest particles that they could leave; it is made only of large
 * boxes. */
typedef enum { SRD_FOR_SIMULATION, SRD_FOR_THEORY, SRD_FOR_OUTLINE } srd_purpose;
enum { SRD_OUTLINED_PARTICLES = 1 << 24 };

/* What points refer to, and may share. */
typedef struct {
    srd_geometries *geometries;
    srd_mixtures *mixtures;
} srd_contents;

static inline void srd_contents_free(srd_contents contents) {
    srd_mixtures_free(contents.mixtures);
    srd_geometries_free(contents.geometries);
}

/* `initial` describes the `initial` files, if any. A simulation's solids and solutes are kept in
 * `contents`. On failure `blamed` is the key at fault. */
bool srd_resolve(srd_draft *draft, const srd_initial *initial, srd_contents *contents,
                 srd_purpose purpose, srd_key_id *blamed, srdcl_error *error);

/* Adds the keys that were chosen for a point, as its stored entry must give them back. */
void srd_point_write_chosen(srd_json object, const srd_point *point);
