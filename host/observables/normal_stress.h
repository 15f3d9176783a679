#ifndef SRD_OBSERVABLES_NORMAL_STRESS_H
#define SRD_OBSERVABLES_NORMAL_STRESS_H
#include "module/module.h"

/* The kinetic and collisional part of the stress along one of the user's axes, over kT, and with
 * the sign of I2. */
void srd_normal_stress_of(const srd_record_layout *layout, const srd_own_sums *sums, u32 axis,
                          double *parts);

#endif
