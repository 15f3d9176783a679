/* What a permeability needs to know of its fluid: the viscosity, and the slip at a solid. They come
 * from the same fluid in a periodic box and in a pipe, in a small study that goes before the real
 * one. It is seeded, so a resumed run just makes it again. */
#pragma once
#include "report/results.h"

typedef struct srd_companion srd_companion;

typedef struct {
    srd_plan plan;             /* it has no points if none is needed */
    srd_companion *companions; /* what each of those points into */
    size_t (*served)[2]; /* for each point of the real plan: its box and its pipe, plus 1; or 0 */
} srd_solvents;

/* They must be freed even if this fails. */
bool srd_solvents_plan(srd_solvents *solvents, const srd_plan *plan, srdcl_error *error);
void srd_solvents_free(srd_solvents *solvents);

/* Sets each point's `solvent`, from the results of the solvents' plan. */
void srd_solvents_hand_over(const srd_solvents *solvents, const srdcl_results *results,
                            srd_plan *plan);
