/* The profile, for another measurement that brings it along. */
#ifndef SRD_OBSERVABLES_BINS_H
#define SRD_OBSERVABLES_BINS_H
#include "analysis/profile.h"
#include "module/module.h"

extern const srd_curve_file srd_profile_file;

void srd_write_layers(const srd_point *point, const srd_layer *layers, const char *start,
                      srd_text *text);

#endif
