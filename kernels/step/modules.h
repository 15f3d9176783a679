/* The table of modules: every collision rule, boundary or force, and observable.
 *
 * A module NAME has a kernel file, with its constants `srd_NAME` and the functions that its row
 * names, and a host file with `srd_NAME_module`. `when` says which feature words switch it on.
 * Modules act in the order of their rows. That order also lays out particles and records, so new
 * observables go last. step.h shows how each function is called. */
#ifndef SRD_KERNELS_STEP_MODULES_H
#define SRD_KERNELS_STEP_MODULES_H
#include "kernels/motion/force.h"
#include "kernels/motion/plates.h"
#include "kernels/motion/shear.h"
#include "kernels/motion/solids.h"
#include "kernels/observables/bins.h"
#include "kernels/observables/fluxes.h"
#include "kernels/observables/fourth_moment.h"
#include "kernels/observables/normal_stress.h"
#include "kernels/observables/residuals.h"
#include "kernels/observables/seepage.h"
#include "kernels/observables/shear_stress.h"
#include "kernels/observables/velocity_overlap.h"
#include "kernels/rules/andersen.h"
#include "kernels/rules/angular_momentum.h"
#include "kernels/rules/rotation.h"
#include "kernels/rules/thermostat.h"

/* For a function that a module does not need. */
#define SRD_NONE(...) (void)0

/* clang-format off */

/* `sums` and `collision` are the ends of its fields in a cell's sums and collision. If they
 * depend on the features, they must be largest for none.
 *      name, when, sums, collision,
 *      share, decide, kick */
#define SRD_RULES(ROW) \
    ROW(rotation, !(features & SRD_ANDERSEN), 0, SRD_ROTATION_END, \
        SRD_NONE, rotation_decide, rotation_kick) \
    ROW(andersen, features & SRD_ANDERSEN, SRD_ANDERSEN_SUMS_END, SRD_ANDERSEN_END, \
        andersen_share, andersen_decide, andersen_kick) \
    ROW(thermostat, features & SRD_THERMOSTAT, SRD_THERMOSTAT_SUMS_END, SRD_THERMOSTAT_END, \
        thermostat_share, thermostat_decide, thermostat_kick) \
    ROW(angular_momentum, features & SRD_ANGULAR_MOMENTUM, \
        SRD_ANGULAR_SUMS_END(features), SRD_ANGULAR_END(features), \
        angular_momentum_share, angular_momentum_decide, angular_momentum_kick)

/*      name, when,
 *      prepare, push, deflect, fill, arrive, leave */
#define SRD_MOTIONS(ROW) \
    ROW(force, features & SRD_FORCE, \
        force_prepare, force_push, SRD_NONE, SRD_NONE, SRD_NONE, SRD_NONE) \
    ROW(plates, features & SRD_CLOSED_AXIS, \
        SRD_NONE, SRD_NONE, plates_deflect, plates_fill, SRD_NONE, SRD_NONE) \
    ROW(shear, features & SRD_SHEAR, \
        shear_prepare, SRD_NONE, SRD_NONE, SRD_NONE, shear_arrive, shear_leave) \
    ROW(solids, features & SRD_SOLIDS, \
        SRD_NONE, SRD_NONE, SRD_NONE, solids_fill, solids_arrive, SRD_NONE)

/* `fields` is what it keeps with each particle. It sums the first `in_collision` and `in_flight` of
 * its `channels` in the two halves of a step. Its fields in a cell's collision end at `cell_end`,
 * and at `cell_room` for any features.
 *      name, when, fields, channels, in_collision, in_flight,
 *      prepare, collision, flight, cell_end, cell_room, decide, on_path */
#define SRD_OBSERVABLES(ROW) \
    ROW(fluxes, features & SRD_FLUXES, 0, SRD_FLUX_CHANNELS, \
        SRD_FLUXES_END(features, SRD_HEAT_CHANNEL), \
        SRD_FLUXES_END(features, SRD_KINETIC_HEAT_CHANNEL(features)), \
        SRD_NONE, fluxes_in_collision, fluxes_in_flight, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(velocity_overlap, features & SRD_VELOCITY_OVERLAP, \
        3 * SRD_OVERLAPS(features), SRD_OVERLAP_CHANNELS, 0, SRD_OVERLAPS(features), \
        velocity_overlap_prepare, SRD_NONE, velocity_overlap_in_flight, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(fourth_moment, features & SRD_FOURTH_MOMENT, 0, 1, 0, 1, \
        SRD_NONE, SRD_NONE, fourth_moment_in_flight, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(bins, features & SRD_BINS, 0, 0, 0, 0, \
        bins_prepare, SRD_NONE, SRD_NONE, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(residuals, features & SRD_RESIDUALS, 0, SRD_RESIDUAL_CHANNELS, \
        SRD_RESIDUALS_SUMMED(features), 0, SRD_NONE, residuals_in_collision, SRD_NONE, \
        SRD_RESIDUAL_FIELDS(features), SRD_RESIDUALS_END, residuals_decide, SRD_NONE) \
    ROW(normal_stress, features & SRD_NORMAL_STRESS, 0, 3, 3, 3, \
        SRD_NONE, normal_stress_in_collision, normal_stress_in_flight, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(shear_stress, features & SRD_SHEAR, 0, SRD_SHEAR_CHANNELS, 1, SRD_SHEAR_CHANNELS, \
        SRD_NONE, shear_stress_in_collision, shear_stress_in_flight, 0, 0, SRD_NONE, SRD_NONE) \
    ROW(seepage, features & SRD_SEEPAGE, 0, SRD_SEEPAGE_CHANNELS, 3, SRD_SEEPAGE_CHANNELS, \
        SRD_NONE, seepage_in_collision, SRD_NONE, \
        SRD_SEEPAGE_END(features), SRD_EXPANSION + 2, seepage_decide, seepage_on_path)

/* clang-format on */

#define SRD_ALL_MODULES(ROW)                                                                       \
    SRD_RULES(ROW)                                                                                 \
    SRD_MOTIONS(ROW)                                                                               \
    SRD_OBSERVABLES(ROW)

#endif
