/* A suspension's state, between the device's words and plain numbers. */
#pragma once
#include "base/error.h"
#include "model/point.h"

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
