/* The lists of modules and of their buffers.
 *
 * A module is a collision rule, a force or boundary (a "motion"), or an observable. The module NAME
 * has a kernel file, which defines its constants `srd_NAME` and the functions that step.h calls. It
 * also has a host file, which defines `srd_NAME_module`. CONTRIBUTING.md says how to add one. */
#ifndef SRD_KERNELS_STEP_MODULES_H
#define SRD_KERNELS_STEP_MODULES_H
#include "kernels/motion/force.h"
#include "kernels/motion/plates.h"
#include "kernels/motion/shear.h"
#include "kernels/motion/solids.h"
#include "kernels/motion/suspension.h"
#include "kernels/observables/fluxes.h"
#include "kernels/observables/fourth_moment.h"
#include "kernels/observables/normal_residuals.h"
#include "kernels/observables/normal_stress.h"
#include "kernels/observables/objects.h"
#include "kernels/observables/permeability.h"
#include "kernels/observables/residuals.h"
#include "kernels/observables/self_diffusion.h"
#include "kernels/observables/shear_stress.h"
#include "kernels/observables/spatial_means.h"
#include "kernels/rules/andersen.h"
#include "kernels/rules/angular_momentum.h"
#include "kernels/rules/rotation.h"
#include "kernels/rules/thermostat.h"

/* It stands for the feature of the rotation rule, which has none; see SRD_OTHER_RULES. */
#define SRD_BY_DEFAULT 0U

/* A row gives a module's name and the feature that switches it on. The host visits modules in this
 * order, in which each adds to the formulas of those before it. The order of the observables also
 * lays out the stored records, so a new one goes last. */

/* clang-format off */

#define SRD_RULES(MODULE) \
    MODULE(rotation, SRD_BY_DEFAULT) \
    MODULE(andersen, SRD_ANDERSEN) \
    MODULE(thermostat, SRD_THERMOSTAT) \
    MODULE(angular_momentum, SRD_ANGULAR_MOMENTUM)

#define SRD_MOTIONS(MODULE) \
    MODULE(force, SRD_FORCE) \
    MODULE(plates, SRD_CLOSED_AXIS) \
    MODULE(shear, SRD_SHEAR) \
    MODULE(solids, SRD_SOLIDS) \
    MODULE(suspension, SRD_SUSPENSION)

/* An observable's kernel file also says how many channels it has; see core/pass.h. */
#define SRD_OBSERVABLES(MODULE) \
    MODULE(fluxes, SRD_FLUXES) \
    MODULE(self_diffusion, SRD_TIME_ORIGINS) \
    MODULE(fourth_moment, SRD_FOURTH_MOMENT) \
    MODULE(spatial_means, SRD_BINS) \
    MODULE(residuals, SRD_RESIDUALS) \
    MODULE(normal_stress, SRD_NORMAL_STRESS) \
    MODULE(shear_stress, SRD_SHEAR) \
    MODULE(permeability, SRD_PERMEABILITY) \
    MODULE(normal_residuals, SRD_NORMAL_RESIDUALS) \
    MODULE(objects, SRD_OBJECTS)

/* The device buffers that modules own. For each, a host file defines `srd_NAME_buffer`, and the
 * kernels find one replica's part of it at `buffers->NAME`. Checkpoints hold the saved ones in this
 * order, so a new buffer goes last. */
#define SRD_MODULE_BUFFERS(BUFFER) \
    BUFFER(solids) \
    BUFFER(suspension) \
    BUFFER(suspension_origins) \
    BUFFER(suspension_work)

/* clang-format on */

#define SRD_ALL_MODULES(MODULE)                                                                    \
    SRD_RULES(MODULE)                                                                              \
    SRD_MOTIONS(MODULE)                                                                            \
    SRD_OBSERVABLES(MODULE)

#endif
