/* The distances by which solids repel a suspension; see kernels/suspension/walls.h. */
#pragma once
#include "base/error.h"
#include "model/point.h"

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
