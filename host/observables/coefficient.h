/* What the measurements of Green-Kubo coefficients share. */
#ifndef SRD_OBSERVABLES_COEFFICIENT_H
#define SRD_OBSERVABLES_COEFFICIENT_H
#include "analysis/green_kubo.h"
#include "module/module.h"

extern const srd_curve_file srd_correlations_file;

/* The window that a run will likely need, and the steps for an error whose square is `variance`
 * over the steps. A window takes `steps_per_lag` times its length. */
double srd_likely_window(const srd_point *point, srd_coefficient coefficient);
double srd_coefficient_steps(const srd_point *point, srd_coefficient coefficient, double variance,
                             double steps_per_lag);

srd_outcome *srd_coefficient_estimate(const srd_ensemble *ensemble,
                                      const srd_correlation *correlation, bool in_full,
                                      srdcl_error *error);
void srd_coefficient_write(const srd_measurement *self, const srd_point *point,
                           const srd_outcome *outcome, srd_json entry, srd_json warnings);
void srd_coefficient_write_curves(const srd_measurement *self, const srd_point *point,
                                  const srd_outcome *outcome, const char *start, srd_text *text);

/* As srd_advice. */
double srd_thin_box_advice(const srd_measurement *self, const srd_point *point, char *warning);

#endif
