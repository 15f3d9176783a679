/* The files in a point's own folder. */
#pragma once
#include "base/error.h"
#include "base/files.h"
#include "measure/records.h"
#include "model/point.h"
#include "solutes/state.h"

/* ---- Snapshots ---- */

/* Replica 0's particles, as arrays and as a trajectory.
 *
 * A frame always goes to the same place in its file, so a resumed run simply writes over whatever
 * was made after its checkpoint. */

/* `step` counts the warm-up too. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error);

bool srd_snapshot_write(const char *folder, const srd_point *point, const srd_particles *particles,
                        srdcl_error *error);

/* ---- The solutes' trajectory ---- */

/* The unwrapped trajectory of replica 0's polymers and colloids, solutes.npy. It has the shape
 * (frames, movers, columns): a position, a velocity, a quaternion and an angular velocity. */

bool srd_trajectory_write(const char *folder, const srd_point *point, u64 frame,
                          const srd_mover *movers, srdcl_error *error);

/* ---- All files of a point ---- */

srd_label srd_point_folder_name(size_t index);
srd_path srd_point_folder(const char *run_folder, size_t index);

/* The size of a point's own files after so many measured steps. */
double srd_point_files_bytes(const srd_point *point, double steps);

static inline bool srd_has_files(const srd_point *point) {
    return srd_point_files_bytes(point, 1.0) > 0.0;
}

/* Writes `count` measured steps from `first` on, whose rows of sums follow each other. */
bool srd_point_files_add_steps(const srd_replica_files *files, u64 first, size_t count,
                               const i64 *rows);

/* Writes a frame of replica 0, whose measured steps must be a multiple of the point's
 * `frame_steps`. */
bool srd_point_files_add_frame(const srd_replica_files *files, srd_record *record);

/* Makes what a replica has written last, before a checkpoint counts on it. If the replica has
 * ended, it also cuts off what a run that was killed wrote past these measured steps. */
bool srd_point_files_secure(const srd_replica_files *files, u64 steps, bool has_ended);

/* Writes what needs every replica. */
bool srd_point_files_finish(const char *folder, const srd_records *records, srdcl_error *error);
