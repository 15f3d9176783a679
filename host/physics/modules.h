/* The table of modules, and what they say of a point together. */
#ifndef SRD_PHYSICS_MODULES_H
#define SRD_PHYSICS_MODULES_H
#include "module/module.h"

extern const srd_module *const srd_modules[SRD_MODULES];

/* Visits the modules that the point switches on. */
#define FOR_MODULES_OF(point, id)                                                                  \
    for (srd_module_id(id) = 0; (id) < SRD_MODULES; (id)++)                                        \
        if (srd_module_is_on((point)->features, id))

/* Visits the numbers of the measurements that the point makes. */
#define FOR_MEASUREMENTS_OF(point, number)                                                         \
    for (u32(number) = 0; (number) < SRD_MEASUREMENTS; (number)++)                                 \
        if ((point)->measure >> (number)&1U)

/* Its name is NULL where no measurement has the number. */
static inline const srd_measurement *srd_measurement_at(u32 number) {
    return &srd_modules[number / SRD_OWN_MEASUREMENTS]->measurements[number % SRD_OWN_MEASUREMENTS];
}

/* Its bit in a point's `measure`, or 0. */
u64 srd_measurement_bit(const char *name);
u64 srd_default_measure(const srd_point *point);

/* Sets the features and traits, from the keys. */
void srd_point_describe(srd_point *point);

/* The same, and then all that needs the number of particles and the temperature. Call it again
 * after any change to a resolved point's physics. */
void srd_point_derive(srd_point *point);

/* Lets each module set the keys that its own imply. Describe the point before and after. */
bool srd_reconcile_modules(const srd_resolver *resolver);

/* Lets each module refuse what it cannot be combined with. */
bool srd_check_modules(const srd_resolver *resolver);

#endif
