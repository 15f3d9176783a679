/* The suspension's stage as C. */
#include "engine/native_build.h"

#include "kernels/suspension/step.h"

#define HAS_WALLS (SRD_CLOSED_AXIS | SRD_SOLIDS)
#define SLOWER (SRD_OTHER_RULES | SRD_ANGULAR_MOMENTUM | SRD_SHEAR | HAS_WALLS)

static __attribute__((noinline)) void run_any(const srd_view *view, srd_features features,
                                              srd_stage stage) {
    suspension_round(view, features & (SLOWER | SRD_THERMOSTAT | SRD_OBJECTS | SRD_BINS), stage);
}

/* One core with the usual fluid in a periodic box gets code of its own. */
void suspension_stage(const srd_view *view, srd_features features, srd_stage stage) {
#ifdef SRD_TUNED
    if (SRD_HAS(features, SRD_THERMOSTAT, SLOWER) && stage.workers == 1) {
        suspension_round(view, SRD_THERMOSTAT | (features & SRD_OBJECTS),
                         (srd_stage){stage.pass, stage.round, 0, 1});
        return;
    }
#endif
    run_any(view, features, stage);
}
