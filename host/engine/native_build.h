/* What the files that compile the kernels as C have in common. Each is built once for an
 * instruction set, and includes this first. */
#pragma once
#define SRD_KERNEL_CODE

/* Where features are left open, gcc cannot see that a field is read only if it was loaded. Oclgrind
 * checks that instead. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include "base/system.h"
#include "kernels/step/step.h"

/* Of native_suspension.c. */
#define suspension_stage SRD_FOR_THIS_SET(srd_suspension_stage)
void suspension_stage(const srd_view *view, srd_features features, srd_stage stage);

/* Of native_tuned.c. Returns false, having done nothing, if it has no code for the features. */
bool SRD_FOR_THIS_SET(srd_run_tuned)(const srd_view *view, const srd_launch *launch);
