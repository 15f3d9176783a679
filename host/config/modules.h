/* The table of modules, and what they say of a point together. */
#pragma once
#include "measure/records.h"

extern const srd_module *const srd_modules[SRD_MODULES];
extern const srd_own_buffer *const srd_own_buffers[SRD_MODULE_BUFFER_COUNT];

/* Enough rounds and workers for the stages of all the point's modules, which run side by side. */
srd_stage_size srd_stage_size_of(const srd_point *point);

/* The bytes that a checkpoint holds of one replica's particles and saved buffers. */
size_t srd_state_bytes(const srd_point *point, srd_features features);

/* Sets the features and traits, from the keys. */
void srd_point_describe(srd_point *point);

/* Sets the formulas, from the modules that the features switch on. */
void srd_point_add_formulas(srd_point *point);

/* Both of those, and all else that needs the number of particles and the temperature. Call it again
 * after any change to a resolved point's physics. */
void srd_point_derive(srd_point *point);

/* Lets each module set the keys that its own imply. Describe the point before and after. */
bool srd_reconcile_modules(const srd_resolver *resolver);

/* Lets each module refuse what it cannot be combined with. */
bool srd_check_modules(const srd_resolver *resolver);
