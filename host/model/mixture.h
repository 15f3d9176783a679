/* The groups of polymers and colloids that a point's `solutes` key lists. Vectors here use the
 * device's axes, so a 2D fluid has x and z, and turns about y. */
#pragma once
#include "base/vectors.h"
#include "kernels/suspension/plan.h"

/* Movers in the user's units and axes: `dimensions` numbers for each position and velocity, 4 for
 * each orientation and 3 for each angular velocity. */
typedef struct {
    double *positions, *velocities, *orientations, *angular_velocities;
} srd_solute_arrays;

/* A row of solutes.npy has those four side by side. */
static inline size_t srd_frame_columns(size_t dimensions) {
    return 2 * dimensions + 7;
}

/* The four, one after the other in one block. */
static inline srd_solute_arrays srd_solute_arrays_in(double *block, size_t rows, size_t d) {
    return (srd_solute_arrays){block, block + rows * d, block + rows * 2 * d,
                               block + rows * (2 * d + 4)};
}

typedef struct {
    srd_object_kind kind;
    u32 count, beads; /* the objects, and the movers of each */
    u32 sites;        /* of each */
    u32 bond;
    bool repels;
    u32 grid; /* of pairs: the fine one, or the coarse one */
    double site_mass, bending;
    double radius;            /* of what repels: a bead, a sphere, or a site of another body */
    srd_vector force, torque; /* on each object, in the user's units */
    srd_vector *positions;    /* of each mover, or NULL */
    srd_solute_arrays frame;  /* if `positions` was given as a whole frame */

    /* The rest is for bodies, in their own frame. */
    srd_vector *shape;       /* the sites, from their centre of mass */
    srd_vector *given_shape; /* the same, from the origin that the user chose */
    srd_matrix inertia, per_inertia, root_inertia;
    srd_matrix axes;    /* the principal ones, as rows, from the least moment to the largest */
    srd_vector moments; /* about those */
    u32 odd_axis; /* the one whose moment is least like the others: a rod's own, or a disc's normal
                   */
    u32 turns;    /* the axes about which it can turn */
    double width; /* the largest distance of a site from the odd axis */
    double reach, gyration; /* the largest and the mean square distance of a site */
} srd_group;

/* The distance to the solids' surface at the nodes of a lattice, with x running fastest. It is
 * negative inside them, and is cut off beyond the reach of every repulsion. */
typedef struct {
    u32 bits, nodes[3];
    float *at;
} srd_distances;

typedef struct srd_mixture srd_mixture;
struct srd_mixture {
    u32 count;
    srd_group at[SRD_MOST_GROUPS];
    u64 hash; /* of all that its dynamics depends on */
    srd_distances distances;
};

#define FOR_GROUPS_OF(mixture, group)                                                              \
    for (const srd_group *(group) = (mixture) ? (mixture)->at : NULL;                              \
         (group) && (group) < (mixture)->at + (mixture)->count; (group)++)

static inline bool srd_is_body(const srd_group *group) {
    return group->kind >= SRD_SHELL;
}

static inline bool srd_is_rod(const srd_group *group) {
    return group->turns == 2;
}

static inline u32 srd_movers_in(const srd_group *group) {
    return group->count * group->beads;
}

static inline u32 srd_mover_count(const srd_mixture *mixture) {
    u32 count = 0;
    FOR_GROUPS_OF (mixture, group)
        count += srd_movers_in(group);
    return count;
}

static inline double srd_object_mass(const srd_group *group) {
    return group->site_mass * group->sites;
}

static inline double srd_mover_mass(const srd_group *group) {
    return srd_is_body(group) ? srd_object_mass(group) : group->site_mass;
}

/* The sigma with which a wall repels its points. A small bead has its own, or it could get in. */
static inline double srd_wall_sigma(const srd_group *group) {
    return fmin(2.0 * group->radius, 1.0);
}

static inline double srd_pair_sigma(const srd_group *a, const srd_group *b) {
    return srd_is_body(a) || srd_is_body(b) ? 1.0 : a->radius + b->radius;
}

/* The points of one object that can repel. */
static inline u32 srd_points_in_object(const srd_group *group) {
    return group->kind == SRD_SHELL ? 1 : group->sites;
}

static inline srd_vector srd_net_force(const srd_mixture *mixture) {
    srd_vector force = {{0}};
    FOR_GROUPS_OF (mixture, group)
        force = srd_add_scaled(force, group->count, group->force);
    return force;
}
