/* The residual estimator, as the measurements of the diagonal stresses use it. */
#pragma once
#include "measure/observable.h"

/* These work as their like in residuals.h do. */
bool srd_has_normal_residual(const srd_point *point, srd_coefficient coefficient);
void srd_normal_residual_fill(srd_curve *curve, const srd_ensemble *ensemble,
                              srd_coefficient coefficient, srd_part part);
