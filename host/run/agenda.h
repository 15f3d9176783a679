/* The order of work. Points of like size and features form a "stage", which one engine serves. */
#ifndef SRD_AGENDA_H
#define SRD_AGENDA_H
#include "config/plan.h"
#include "engine/engine.h"

typedef struct {
    const size_t *points; /* indices into the plan */
    size_t count;
    srd_shape shape;
    u64 replicas;    /* of all its points */
    u32 largest_lot; /* replicas that must be held at once */
} srd_stage;

typedef struct {
    size_t *order;
    srd_stage *stages;
    size_t stage_count;
} srd_agenda;

/* Leaves out the points marked in `finished`, which may be NULL. A team takes the costly points
 * first, so that the cheap ones can even out its members' loads at the end. */
bool srd_agenda_make(srd_agenda *agenda, const srd_plan *plan, const bool *finished,
                     bool costly_first, srdcl_error *error);
void srd_agenda_free(srd_agenda *agenda);

/* The steps that each replica is expected to make, warm-up included. */
double srd_expected_steps(const srd_point *point);
double srd_expected_updates(const srd_point *point);

/* A "lot" is the replicas that start and end together: one shard, or with a target the whole point.
 */
u32 srd_lot_size(const srd_point *point);

/* The slots that one member of a team should have for a stage, as far as they fit its device. */
u32 srd_stage_slots(const srd_stage *stage, const srd_device *device, srd_pipeline pipeline,
                    int members);

/* Refuses a stage whose largest lot would not fit the team's slots. */
bool srd_stage_check(const srd_stage *stage, const srd_plan *plan, const srd_device *device,
                     srd_pipeline pipeline, u32 own_slots, u64 team_slots, srdcl_error *error);

#endif
