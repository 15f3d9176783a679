#ifndef SRD_MOTION_SHEAR_H
#define SRD_MOTION_SHEAR_H
#include "module/module.h"

/* As srd_advice, for a periodic flow along x that varies along the last axis. */
double srd_long_box_advice(const srd_point *point, char *warning);

#endif
