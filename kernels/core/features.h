/* The feature bits, all of them.
 *
 * A run has a word of these bits, which says what is switched on. Kernels are compiled for that
 * word, so a run pays only for what it uses. Checkpoints store the word, so no bit can ever be
 * renumbered. A new feature takes any free bit from 32 to 63. */
#ifndef SRD_KERNELS_CORE_FEATURES_H
#define SRD_KERNELS_CORE_FEATURES_H
#include "kernels/simd/integers.h"

typedef u64 srd_features;
#define SRD_FEATURE(bit) ((srd_features)1 << (bit))

/* Collision rules. */
#define SRD_THERMOSTAT SRD_FEATURE(2)
#define SRD_ANDERSEN SRD_FEATURE(12)
#define SRD_ANGULAR_MOMENTUM SRD_FEATURE(13)

/* The rotation rule has no bit. It is on unless one of these rules takes its place. */
#define SRD_OTHER_RULES (SRD_ANDERSEN)

/* Forces and boundaries. */
#define SRD_FORCE SRD_FEATURE(3)
#define SRD_CLOSED_AXIS SRD_FEATURE(4) /* plates close z, whose shifted grid has one more layer */
#define SRD_SHEAR SRD_FEATURE(14)
#define SRD_SOLIDS SRD_FEATURE(16)
#define SRD_SUSPENSION SRD_FEATURE(21) /* polymers or colloids live on the device */
#define SRD_BACKFLOW SRD_FEATURE(22)   /* the solvent takes the opposite of the force on them */

/* Observables. */
#define SRD_FLUXES SRD_FEATURE(0)
#define SRD_CELL_FORM SRD_FEATURE(1) /* the fluxes are in the cell form, not the particle form */
#define SRD_TIME_ORIGINS SRD_FEATURE(5)
#define SRD_DISPLACEMENT SRD_FEATURE(18) /* self-diffusion also follows displacements */
#define SRD_FOURTH_MOMENT SRD_FEATURE(6)
#define SRD_BINS SRD_FEATURE(7)
#define SRD_RESIDUALS SRD_FEATURE(10)
#define SRD_HEAT_RESIDUALS SRD_FEATURE(11) /* the residuals include those of the heat flux */
#define SRD_NORMAL_STRESS SRD_FEATURE(15)
#define SRD_NORMAL_RESIDUALS SRD_FEATURE(19)
#define SRD_SHEAR_RESIDUALS SRD_FEATURE(20) /* the noise of the sheared stress is summed too */
#define SRD_PERMEABILITY SRD_FEATURE(17)
#define SRD_OBJECTS SRD_FEATURE(23)

/* Features that belong to no module. A binary box has periodic sides that are all powers of two. */
#define SRD_LABELS SRD_FEATURE(8)     /* each particle keeps its number through sorts */
#define SRD_BINARY_BOX SRD_FEATURE(9) /* bit masks can wrap the coordinates */

/* Bits 24 to 31 only let the kernels leave out work. No record depends on them, so they are not
 * stored, and a later release may change them. */
#define SRD_UNSTORED_FEATURES (SRD_FEATURE(32) - SRD_FEATURE(24))
#define SRD_STRESS_ONLY SRD_FEATURE(24)   /* nobody reads the heat flux */
#define SRD_UNEVEN_LOSS SRD_FEATURE(25)   /* diagonal stresses relax at a rate of their own */
#define SRD_STEP_WITH SRD_FEATURE(26)     /* a launch may bring solutes; see step/solutes.h */
#define SRD_STAGES SRD_FEATURE(27)        /* some module has a stage between passes */
#define SRD_BANKED SRD_FEATURE(28)        /* some array is too long for one buffer */
#define SRD_UNREAD_FLUXES SRD_FEATURE(29) /* nobody reads any flux */

/* Every feature, joined by an operator. The host asserts that a run has no others. */
/* clang-format off */
#define SRD_ALL_FEATURES(AND) ( \
    SRD_THERMOSTAT AND SRD_ANDERSEN AND SRD_ANGULAR_MOMENTUM AND \
    SRD_FORCE AND SRD_CLOSED_AXIS AND SRD_SHEAR AND SRD_SOLIDS AND \
    SRD_SUSPENSION AND SRD_BACKFLOW AND SRD_OBJECTS AND \
    SRD_FLUXES AND SRD_CELL_FORM AND SRD_TIME_ORIGINS AND SRD_DISPLACEMENT AND \
    SRD_FOURTH_MOMENT AND SRD_BINS AND SRD_RESIDUALS AND SRD_HEAT_RESIDUALS AND \
    SRD_NORMAL_STRESS AND SRD_NORMAL_RESIDUALS AND SRD_SHEAR_RESIDUALS AND SRD_PERMEABILITY AND \
    SRD_LABELS AND SRD_BINARY_BOX AND \
    SRD_UNREAD_FLUXES AND \
    SRD_STRESS_ONLY AND SRD_UNEVEN_LOSS AND SRD_STEP_WITH AND SRD_STAGES AND SRD_BANKED)
/* clang-format on */

/* A sum of bits equals their union only if no bit is there twice. */
SRD_STATIC_ASSERT(SRD_ALL_FEATURES(+) == SRD_ALL_FEATURES(|), "two features have the same bit");

#endif
