/* Polymers and colloids on the host: read, placed, and packed for the kernels. */
#pragma once
#include "base/json.h"
#include "model/point.h"

/* ---- groups.c ---- */

enum { SRD_MOST_SITES = 1 << 23, SRD_MOST_BODY_SITES = 1 << 17 };

extern const char *const srd_object_names[SRD_OBJECT_KINDS + 1];
extern const char *const srd_bond_names[3];

typedef enum {
    SRD_NUMBER_MEMBER,
    SRD_WHOLE_MEMBER,
    SRD_FLAG_MEMBER,
    SRD_BOND_MEMBER,
    SRD_VECTOR_MEMBER, /* a list for the axes, or one number */
    SRD_TABLE_MEMBER   /* a list of such lists, or the path of a .npy file */
} srd_member_type;

typedef struct {
    const char *name;
    srd_member_type type;
    u32 kinds; /* a bit for each that has it */
    double low, high;
} srd_group_member;

extern const srd_group_member srd_group_members[]; /* up to one with no name */

/* Checks what a user gave, and returns it as a fresh list of objects in one spelling, or as null if
 * it is empty. Relative paths start from `folder`, if that is not NULL. */
cJSON *srd_groups_tidy(const cJSON *given, const char *folder, srdcl_error *error);

/* Refuses a group that lacks a member which its kind needs. A scan may add that after the group. */
bool srd_groups_are_whole(const cJSON *groups, srdcl_error *error);

/* It has no name if there is none. */
const srd_group_member *srd_group_member_named(const char *name);

srd_object_kind srd_group_kind(const cJSON *item);

/* Adds the point's groups with their defaults, or null. */
void srd_groups_write(srd_json parent, const char *name, const srd_point *point);

/* Makes such a list need no file. It gets the bodies' sites, and loses the starting positions. */
void srd_groups_embed(srd_json groups, const srd_point *point);

/* Adds what a group's objects are like: their kind, numbers, mass, size and inertia. */
void srd_group_describe(srd_json object, const srd_point *point, const srd_group *group);

/* ---- mixtures.c ---- */

/* A list that owns mixtures, so that points with the same box and solutes share one. */
typedef struct srd_mixtures srd_mixtures;

/* Gives the point its mixture, and its substeps unless it has some. Its box, solids, density and
 * temperature must be known. It refuses objects that cannot fit. */
bool srd_mixture_attach(srd_mixtures **list, srd_point *point, srdcl_error *error);
void srd_mixtures_free(srd_mixtures *list);

/* The substeps that velocity Verlet needs, which may be more than are allowed. */
double srd_substeps_needed(const srd_point *point);

/* ---- distances.c ---- */

static inline size_t srd_node_count(const srd_distances *distances) {
    return (size_t)distances->nodes[0] * distances->nodes[1] * distances->nodes[2];
}

/* The table must be freed even if this fails. */
bool srd_distances_find(const srd_point *point, const srd_mixture *mixture,
                        srd_distances *distances, srdcl_error *error);

/* The distance from an unwrapped position to the nearest plate or solid, and the direction in which
 * that grows. It is infinite if the point has neither. */
double srd_wall_distance(const srd_point *point, srd_vector position, srd_vector *away);

/* Whether the straight line between two positions stays so far from all solids. */
bool srd_is_in_sight(const srd_point *point, srd_vector from, srd_vector to, double clearance);

/* ---- layout.c ---- */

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

/* ---- state.c ---- */

/* A bead, or a body, in the device's axes and units. Its position is not wrapped, and a chain's
 * beads lie next to each other. A list of these has the groups one after the other. */
typedef struct {
    srd_vector position, velocity;
    srd_quaternion orientation;
    srd_vector spin; /* its angular momentum */
} srd_mover;

/* `offset` is that of the periodic image above, in cells; see srd_image_offset(). Packing leaves
 * the words that a mover does not give as they are. */
void srd_movers_pack(const srd_point *point, double offset, const srd_mover *movers, u32 *words);
void srd_movers_unpack(const srd_point *point, double offset, const u32 *words, srd_mover *movers);

/* Adds `count` words of the state, from `first` on, to the hash and the momentum. */
void srd_movers_add_totals(const srd_point *point, const srd_units *units, u32 first, u32 count,
                           const u32 *words, srd_particle_totals *totals);

/* Either leaves out an array that is NULL. A value that is taken in as it was given out changes no
 * bit of its mover. */
void srd_movers_give(const srd_point *point, const srd_mover *movers, srd_solute_arrays arrays);
bool srd_movers_take(const srd_point *point, srd_solute_arrays arrays, srd_mover *movers,
                     srdcl_error *error);
/* The same for one group's movers, and the frame that it was given. */
bool srd_frame_take(const srd_point *point, const srd_group *group, srd_mover *movers,
                    srdcl_error *error);

/* A block of srd_solute_arrays_in() as the rows of a frame, or the other way round. */
void srd_frame_rearrange(const double *from, double *to, size_t rows, size_t dimensions,
                         bool into_rows);

/* ---- start.c ---- */

/* `key` seeds it, and `offset` is that of the periodic image above. */
bool srd_movers_start(const srd_point *point, u64 key, double offset, srd_mover *movers,
                      srdcl_error *error);

/* Refuses `positions` that overlap or break a bond, before any image has slid. */
bool srd_positions_check(const srd_point *point, double offset, srdcl_error *error);

/* Moves each bead of a chain that was given wrapped into the image next to the bead before it.
 * `was` has the movers that these replace, or is NULL. */
void srd_chains_join(const srd_point *point, double offset, const srd_mover *was,
                     srd_mover *movers);
