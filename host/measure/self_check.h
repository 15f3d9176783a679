/* What a fluid in equilibrium must show whatever its transport coefficients are. A run that misses
 * one of these was not in equilibrium, or was not computed right. */
#pragma once
#include "measure/green_kubo.h"

typedef struct {
    const char *name;
    double measured, expected, tolerance;
} srd_comparison;

typedef struct {
    srd_comparison comparisons[2 + 2 * SRD_MEASUREMENTS];
    size_t count;
    double energy_drift; /* relative, over all replicas; 0 with a thermostat */
} srd_self_check;

/* Reports on the temperature and the mean momentum, from each replica's last totals. The energy may
 * drift by a part of `relative_error`. */
void srd_check_conserved(const srd_ensemble *ensemble, double relative_error, srd_self_check *check,
                         srd_verdict *verdict);

/* Reports on the equal-time variance of a kinetic flux, and its loss in a collision. */
bool srd_check_flux(const srd_ensemble *ensemble, const srd_correlation *correlation,
                    srd_self_check *check, srd_verdict *verdict, srdcl_error *error);

/* Reports to the residual sum's verdict whether the plain sum of the same run bears it out. */
void srd_check_estimators(const srd_ensemble *ensemble, const srd_correlation *correlation,
                          const srd_green_kubo_sum *plain, srd_green_kubo_sum *residual);
