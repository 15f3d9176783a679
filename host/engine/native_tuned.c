/* The direct pipeline once more for each common set of features, as OpenCL would compile it. Each
 * takes seconds to compile, so only a tuned build has them, and some leave bits `open`, at the cost
 * of a branch. The first that fits is taken. */
#include "engine/native_build.h"

#include "kernels/pipelines/direct_cpu.cl"

#define STRESS (SRD_FLUXES | SRD_STRESS_ONLY)
#define WITH_HEAT (SRD_FLUXES | SRD_RESIDUALS | SRD_HEAT_RESIDUALS)
#define SHEAR (SRD_SHEAR | SRD_BINS)
#define DIAGONAL (SRD_NORMAL_STRESS | SRD_NORMAL_RESIDUALS)
#define ANDERSEN (SRD_ANDERSEN | SRD_LABELS)
#define FLUID (SRD_FLUXES | SRD_LABELS | SRD_STEP_WITH)
#define SUSPENSION (SRD_SUSPENSION | SRD_STAGES)
#define WITH_OBJECTS                                                                               \
    (SRD_BINARY_BOX | SRD_BACKFLOW | SRD_OBJECTS | SRD_STEP_WITH | SRD_UNREAD_FLUXES)
#define SOLIDS (SRD_SOLIDS | SRD_PERMEABILITY)
#define COMMON_FEATURES(SET)                                                                       \
    SET(plain_binary, SRD_FLUXES | SRD_BINARY_BOX, 0)                                              \
    SET(plain, SRD_FLUXES, 0)                                                                      \
    SET(residual, WITH_HEAT, SRD_BINARY_BOX)                                                       \
    SET(uneven_residual, WITH_HEAT | SRD_UNEVEN_LOSS, SRD_BINARY_BOX)                              \
    SET(held_binary, STRESS | SRD_THERMOSTAT | SRD_BINARY_BOX, 0)                                  \
    SET(held, STRESS | SRD_THERMOSTAT, 0)                                                          \
    SET(held_residual, STRESS | SRD_THERMOSTAT | SRD_RESIDUALS, SRD_BINARY_BOX)                    \
    SET(channel, SRD_THERMOSTAT | SRD_FORCE | SRD_CLOSED_AXIS | SRD_BINS, 0)                       \
    SET(shear, SRD_THERMOSTAT | SHEAR, SRD_BINARY_BOX | SRD_SHEAR_RESIDUALS)                       \
    SET(andersen, STRESS | ANDERSEN, SRD_BINARY_BOX | SRD_RESIDUALS)                               \
    SET(held_spin, SRD_THERMOSTAT | SRD_ANGULAR_MOMENTUM,                                          \
        SRD_BINARY_BOX | STRESS | SHEAR | SRD_SHEAR_RESIDUALS)                                     \
    SET(andersen_spin, ANDERSEN | SRD_ANGULAR_MOMENTUM,                                            \
        SRD_BINARY_BOX | STRESS | SHEAR | SRD_SHEAR_RESIDUALS | SRD_STEP_WITH | SRD_UNREAD_FLUXES) \
    SET(andersen_spin_residual, STRESS | ANDERSEN | SRD_ANGULAR_MOMENTUM | SRD_RESIDUALS,          \
        SRD_BINARY_BOX)                                                                            \
    SET(fluid, FLUID | SRD_THERMOSTAT, SRD_BINARY_BOX)                                             \
    SET(unread_fluid, FLUID | SRD_UNREAD_FLUXES, SRD_BINARY_BOX)                                   \
    SET(unread_held_fluid, FLUID | SRD_UNREAD_FLUXES | SRD_THERMOSTAT, SRD_BINARY_BOX)             \
    SET(unread_andersen_fluid, FLUID | SRD_UNREAD_FLUXES | ANDERSEN, SRD_BINARY_BOX)               \
    SET(sheared_fluid, SRD_THERMOSTAT | SRD_SHEAR | SRD_LABELS | SRD_STEP_WITH,                    \
        SRD_BINARY_BOX | SRD_UNREAD_FLUXES | SRD_BINS)                                             \
    SET(porous, SRD_THERMOSTAT | SRD_FORCE | SOLIDS, SRD_BINS)                                     \
    SET(diffusion, SRD_TIME_ORIGINS | SRD_DISPLACEMENT, SRD_THERMOSTAT | SRD_BINARY_BOX)           \
    SET(sound, DIAGONAL | WITH_HEAT, SRD_BINARY_BOX)                                               \
    SET(held_sound, DIAGONAL | SRD_THERMOSTAT, SRD_BINARY_BOX)                                     \
    SET(compression, SRD_NORMAL_STRESS, SRD_THERMOSTAT | SRD_BINARY_BOX | SRD_FLUXES)              \
    SET(suspension, SUSPENSION | SRD_THERMOSTAT, WITH_OBJECTS | SRD_LABELS)                        \
    SET(andersen_suspension, SUSPENSION | ANDERSEN, WITH_OBJECTS)                                  \
    SET(rotations, 0,                                                                              \
        ~(SRD_OTHER_RULES | SRD_ANGULAR_MOMENTUM | SRD_SHEAR | SRD_SHEAR_RESIDUALS | DIAGONAL |    \
          SOLIDS | SRD_STAGES | SRD_SUSPENSION | SRD_BACKFLOW))

#define DEFINE_RUN(name, fixed, open)                                                              \
    static __attribute__((noinline)) void run_##name(const srd_view *view,                         \
                                                     const srd_launch *launch) {                   \
        direct_cpu_run(view, launch, (fixed) | (launch->features & (open)));                       \
    }
COMMON_FEATURES(DEFINE_RUN)

bool SRD_FOR_THIS_SET(srd_run_tuned)(const srd_view *view, const srd_launch *launch) {
#define TRY_RUN(name, fixed, open)                                                                 \
    if ((launch->features & ~(srd_features)(open)) == (fixed)) {                                   \
        run_##name(view, launch);                                                                  \
        return true;                                                                               \
    }
    COMMON_FEATURES(TRY_RUN)
    return false;
}
