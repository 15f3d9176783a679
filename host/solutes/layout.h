/* A point's suspension as the kernels want it; see kernels/suspension/plan.h. */
#pragma once
#include "model/point.h"

typedef struct {
    srd_suspension_plan plan;
    u32 rows;                                  /* for srd_suspension */
    u64 state_words, origin_words, work_words; /* the sizes of its three buffers */
} srd_suspension_layout;

/* All sizes are 0 for a point that has no mixture. */
srd_suspension_layout srd_suspension_layout_of(const srd_point *point);

/* Writes the work buffer's first contents over zeros. */
void srd_suspension_work_fill(const srd_point *point, u32 *words);

/* Whether the angles about a body's own axes are followed. A rod or a sphere needs only one. */
static inline bool srd_follows_axes(const srd_point *point, const srd_group *group) {
    return group->kind == SRD_RIGID && group->turns == 3 && srd_is_at_rest(point) &&
           SRD_MEASURES(point, objects, 0) && !point->scheme.is_without[SRD_BODY_AXIS_SUMS];
}

static inline u32 srd_first_axis_sum(const srd_point *point) {
    return SRD_GROUP_LAYERS + (srd_is_confined(point) ? srd_height(point) : 0);
}

/* All the sums of one group. */
static inline u32 srd_group_sums(const srd_point *point) {
    bool has_axes = false;
    FOR_GROUPS_OF (point->mixture, group)
        has_axes |= srd_follows_axes(point, group);
    return srd_first_axis_sum(point) + (has_axes ? SRD_AXIS_SUMS : 0);
}

/* The distance within which two groups' points repel, or 0 if they have no pairs. */
double srd_pair_range(const srd_group *a, const srd_group *b);

/* Of one stage; see kernels/suspension/step.h. */
u32 srd_task_count(const srd_suspension_plan *plan);
