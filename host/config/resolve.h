/* From the keys that were given to a whole point: checks across keys, and dependent defaults. */
#ifndef SRD_RESOLVE_H
#define SRD_RESOLVE_H
#include "config/given.h"
#include "config/values.h"

/* What a config is wanted for. Theory needs no particles, so their limits do not bind it. */
typedef enum { SRD_FOR_SIMULATION, SRD_FOR_THEORY } srd_purpose;

/* `given` describes the `initial` files, if any. On failure `blamed` is the key at fault. */
bool srd_resolve(srd_draft *draft, const srd_given *given, srd_purpose purpose, srd_key_id *blamed,
                 srdcl_error *error);

/* The `steps` of a point that does not set it. */
u64 srd_default_steps(const srd_point *point);

#endif
