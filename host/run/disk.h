/* The room that a run's folder will take. */
#ifndef SRD_DISK_H
#define SRD_DISK_H
#include "config/plan.h"

typedef struct {
    double checkpoints, point_files, rest, total;
} srd_disk_use;

/* At its peak, and without the points marked in `finished`, which may be NULL. */
srd_disk_use srd_disk_use_of(const srd_plan *plan, const bool *finished,
                             const srdcl_options *options);

/* Warns if that is more than the disk has free. */
void srd_disk_warn(const srd_plan *plan, const bool *finished, const srdcl_options *options);

#endif
