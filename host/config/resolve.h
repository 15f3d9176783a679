/* From the keys that were given to a whole point: checks across keys, and dependent defaults. */
#ifndef SRD_RESOLVE_H
#define SRD_RESOLVE_H
#include "config/initial.h"
#include "config/values.h"
#include "geometry/geometry.h"

/* What a config is wanted for. Theory needs no particles, so their limits do not bind it. An
 * outline has no solids, and the fewest particles that they could leave; it is made only of large
 * boxes. */
typedef enum { SRD_FOR_SIMULATION, SRD_FOR_THEORY, SRD_FOR_OUTLINE } srd_purpose;
enum { SRD_OUTLINED_PARTICLES = 1 << 24 };

/* `initial` describes the `initial` files, if any. A simulation's solids are kept in `geometries`.
 * On failure `blamed` is the key at fault. */
bool srd_resolve(srd_draft *draft, const srd_initial *initial, srd_geometries **geometries,
                 srd_purpose purpose, srd_key_id *blamed, srdcl_error *error);

#endif
