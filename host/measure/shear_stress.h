/* The stress under shear, for a fluid that reports it step by step. */
#pragma once
#include "measure/observable.h"

/* The kinetic and collisional part of the stress that the shear drives, over kT, and with the sign
 * of I2. */
void srd_shear_stress_of(const srd_record_layout *layout, const srd_own_sums *sums, double *parts);
