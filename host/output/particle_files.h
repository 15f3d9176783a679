/* The files in a point's own folder: flux series, snapshots, a trajectory and cell fields.
 *
 * A series row or a trajectory frame always goes to the same place in its file, so a resumed run
 * simply writes over whatever was made after its checkpoint. */
#ifndef SRD_PARTICLE_FILES_H
#define SRD_PARTICLE_FILES_H
#include "analysis/record.h"
#include "base/files.h"

static inline bool srd_has_files(const srd_point *point) {
    return point->save_series || point->fields || point->snapshot;
}

srd_label srd_point_folder_name(size_t index);

/* Writes the fluxes of `count` measured steps, from step `first` on. */
bool srd_series_write(const char *folder, const srd_point *point, u32 replica, u64 first,
                      const srd_observation *steps, size_t count, srdcl_error *error);

/* `step` counts the warm-up too. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error);

/* Makes what a replica has written in place last, before a checkpoint counts on it. */
bool srd_point_files_sync(const char *folder, const srd_point *point, u32 replica,
                          srdcl_error *error);

/* Cuts off what a run that was killed wrote past the steps at which the replica now ends. */
bool srd_point_files_trim(const char *folder, const srd_point *point, u32 replica, u64 steps,
                          srdcl_error *error);

/* The size of all of a point's own files after so many measured steps. */
double srd_point_files_bytes(const srd_point *point, double steps);

bool srd_snapshot_write(const char *folder, const srd_point *point, const srd_particles *particles,
                        srdcl_error *error);
bool srd_fields_write(const char *folder, const srd_ensemble *ensemble, srdcl_error *error);

#endif
