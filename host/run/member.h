/* The work of one member of a team: which replicas it holds, and how it moves them on. */
#pragma once
#include "engine/engine.h"
#include "report/report.h"

/* ---- team.c ---- */

enum { SRD_LEADER = 0 };

extern const srdcl_team srd_solo_team;

void srd_team_sum(const srdcl_team *team, u64 *values, size_t count, srdcl_error *error);

/* Does nothing on members other than `from` and `to`. */
void srd_team_transfer(const srdcl_team *team, void *bytes, size_t size, int from, int to,
                       srdcl_error *error);
void srd_team_broadcast(const srdcl_team *team, void *bytes, size_t size, int from,
                        srdcl_error *error);

/* Returns the leader's number on every member. */
u64 srd_team_decide(const srdcl_team *team, u64 value, srdcl_error *error);

/* If any member has failed, all get the first one's error. Returns whether none has. */
bool srd_team_agree(const srdcl_team *team, srdcl_error *error);

/* Runs `work` as a team of threads. The calling thread is the leader. */
typedef void srd_team_work(void *context, const srdcl_team *team, srdcl_error *error);
bool srd_team_of_threads(int members, srd_team_work *work, void *context, srdcl_error *error);

/* ---- member.c ---- */

/* The order of work: points of like size and features run together, on one engine. */
typedef struct {
    const size_t *points; /* indices into the plan */
    size_t count;
    srd_slot_size slot_size;
    u64 replicas;       /* of all its points */
    u32 largest_cohort; /* replicas that must be held at once */
} srd_similar_points;

typedef struct {
    size_t *order;
    srd_similar_points *sets;
    size_t set_count;
} srd_schedule;

/* Leaves out the points marked in `finished`, which may be NULL. A team takes the costly points
 * first, so that the cheap ones can even out its members' loads at the end. */
bool srd_schedule_make(srd_schedule *schedule, const srd_plan *plan, const bool *finished,
                       bool costly_first, srdcl_error *error);
void srd_schedule_free(srd_schedule *schedule);

/* A cohort is the replicas that start and end together: those of one checkpoint file, or with a
 * target all of a point's. */
u32 srd_cohort_size(const srd_point *point);

/* The slots that one member of a team should have for the points, as far as they fit its device. */
u32 srd_slots_wanted(const srd_similar_points *similar, const srd_device *device,
                     srd_pipeline pipeline, int members);

/* Refuses points whose largest cohort would not fit the team's slots. */
bool srd_check_room(const srd_similar_points *similar, const srd_plan *plan,
                    const srd_device *device, srd_pipeline pipeline, u32 own_slots, u64 team_slots,
                    srdcl_error *error);

/* One member's state while a study runs. Whatever is not marked as its own is the same on all. */

/* What all members of one process share. Only the leader touches the part below `devices`. */
typedef struct {
    srdcl_options options;
    const srdcl_config *config;
    srd_plan *plan; /* resuming may shorten a point's steps, before any work starts */
    bool resuming;
    const srdcl_config *changes; /* of a resumed run, or NULL */
    srd_device_list devices;

    int lock;
    srdcl_results *results;
    bool results_changed, told_pipeline, told_idle;
    bool leaves_folder;                   /* a complete run has nothing to add to what is stored */
    double next_results, next_checkpoint; /* by the clock */
    double updates_before, updates_expected, seconds_before;
    size_t failures; /* of points */
    srdcl_error first_failure;
    bool has_ended;                  /* although some points failed */
    double side_start, side_updates; /* of the runs of solvents.h */
} srd_study;

/* A replica on this member's device. */
typedef struct {
    srd_replica replica;       /* first, so that a pointer to it leads back here */
    struct srd_cohort *cohort; /* NULL while the slot is free */
    struct srd_active_point *active;
    const srd_point *point;
    srd_record *record;
    bool paused; /* it has settled at a pause, and the host has yet to deal with that */
} srd_slot;

/* A point that has begun. */
typedef struct srd_active_point {
    size_t index;
    const srd_point *point;
    srd_records *records; /* the leader has all; another member has those it runs */
    u32 admitted, retired;
    double expected_steps;
    u32 faults;      /* it has failed if there are any; all members know of them after a meeting */
    u64 fault_step;  /* by which they were found */
    srd_path folder; /* its own, if the run has one */
} srd_active_point;

typedef struct srd_cohort {
    srd_active_point *active;
    u32 first, count;
    u64 goal; /* the step at which it is next reviewed */
    int *owners;
    srd_slot **slots; /* own; NULL for other members' replicas */
    bool is_shared, at_goal;
} srd_cohort;

typedef struct {
    u64 slots, replicas_to_fill, held;
    double speed; /* updates a second, roughly */
    double load;  /* updates that it expects to make for what it holds */
} srd_capacity;

typedef struct {
    srd_study *study;
    const srdcl_team *team;
    srdcl_options options; /* only the leader's has callbacks */
    srdcl_error *error;
    bool *finished; /* for each point */
    srd_capacity *capacities;
    double updates; /* by the whole team */

    const srd_similar_points *similar;
    size_t next_point;           /* in the set */
    srd_active_point *admitting; /* a point with cohorts still to start */
    srd_cohort **cohorts;        /* oldest first */
    size_t cohort_count;

    /* The device of this member. */
    const srd_device *device;
    srd_method method;
    srd_backend *backend;
    srd_engine *engine;
    srd_slot *slots;
    srd_replica **launching; /* room for the replicas of a launch */
    double own_updates;
} srd_member;

static inline bool srd_leads(const srd_member *member) {
    return member->team->member == SRD_LEADER;
}

static inline bool srd_keeps_checkpoints(const srd_member *member) {
    return member->options.folder && member->options.checkpoint_seconds >= 0.0;
}

/* The steps that a slot's replica has been told to make so far, warm-up included. */
static inline u64 srd_steps_launched(const srd_slot *slot) {
    return slot->replica.step - slot->point->first_step;
}

/* Whether it has steps to make before its cohort is next reviewed, or leaves. A point that has
 * failed only settles, which leaves its slots clean. */
static inline bool srd_has_steps_to_make(const srd_slot *slot) {
    return slot->active->faults ? slot->replica.in_flight
                                : srd_steps_launched(slot) < slot->cohort->goal;
}

srd_active_point *srd_active_point_create(const srd_member *member, size_t index);
void srd_active_point_free(srd_active_point *active);

/* The files of one of this member's replicas, in a run that has a folder. */
srd_replica_files srd_files_of(const srd_member *member, const srd_slot *slot);

/* Whether its records, all at one step count, are enough. If not, it revises the steps that the
 * point expects. */
bool srd_active_point_review(srd_active_point *active, srdcl_error *error);

/* Takes the point's next replicas. */
srd_cohort *srd_cohort_create(srd_active_point *active, srdcl_error *error);

/* Frees its slots, and its point too if no more of that is to come. */
void srd_cohort_free(srd_member *member, srd_cohort *cohort);

/* How many of this member's replicas have yet to reach the goal. */
u32 srd_cohort_waiting(const srd_cohort *cohort);

/* ---- rounds.c ---- */

/* All members call it. If cancelled, it writes its checkpoints and gives SRDCL_CANCELLED. */
bool srd_run_rounds(srd_member *member, const srd_similar_points *similar);

/* ---- advance.c ---- */

/* The steps at which a replica must settle so that the host can read it, and what is read there.
 * Takes the bins of a replica that has just settled or started, and writes a frame if one is due.
 */
bool srd_replica_paused(srd_member *member, srd_slot *slot);

/* Writes the snapshot of a replica that has made its last step. */
bool srd_replica_ended(srd_member *member, const srd_slot *slot);

/* Moves its replicas towards their goals for about so long. If `settling`, it only finishes the
 * step of every replica in flight, so that all can be saved. */
void srd_advance(srd_member *member, bool settling, double seconds);

/* ---- transfer.c ---- */

/* Moving cohorts between the team's devices, the leader and the disk. All members make
 * these calls. Brings the leader what it needs to review a cohort at its goal. */
void srd_cohort_gather(srd_member *member, const srd_cohort *cohort);

/* Brings the leader a settled cohort's whole records, and writes its checkpoints if any
 * are kept. */
bool srd_cohort_save(srd_member *member, const srd_cohort *cohort, bool is_final);

/* Starts cohorts while any member is short of work and there is room. All members call it. */
bool srd_admit(srd_member *member);

/* ---- progress.c ---- */

/* Makes the results. A resumed run starts from what its folder holds. */
bool srd_progress_start(srd_member *member);

/* Enters a finished point, from all of its records. */
bool srd_progress_add_point(srd_member *member, const srd_active_point *active);

/* Writes the results if they have changed: now, or else as often as costs little. */
bool srd_progress_save_results(srd_member *member, bool now);

/* Reports progress, and says what the caller or the checkpoint timer asks for. */
srdcl_action srd_progress_report(srd_member *member);

/* Restarts the timer after checkpoints that took so long. */
void srd_progress_time_next_checkpoint(srd_member *member, double seconds);

/* Marks a point that has become unstable, and warns of it. */
bool srd_progress_add_failure(srd_member *member, const srd_active_point *active);

/* Any member tells its caller when a driver may start to compile, and when that is over. */
void srd_progress_await_compiler(srd_member *member, bool is_compiling);
