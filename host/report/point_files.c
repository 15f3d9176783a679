/* The files in a point's own folder. */
#include "base/decimals.h"
#include "base/npy.h"
#include "report/report.h"

enum { FRAME_HEADER = 320, LINE_BYTES = 2 + 3 * SRD_FIXED_WIDTH + 6 * SRD_SCIENTIFIC_WIDTH };

static srd_path trajectory_path(const char *folder) {
    return srd_path_print("%s/trajectory.xyz", folder);
}

static u64 frame_bytes(const srd_point *point) {
    return FRAME_HEADER + (u64)point->particles * LINE_BYTES;
}

/* Of a suspension, only the solutes are followed. The solvent gets just its last frame. */
static u64 frame_count(const srd_point *point, u64 steps) {
    return point->snapshot ? (point->mixture ? 0 : steps / point->snapshot) + 1 : 0;
}

static char *put_particle(char *to, const double *position, const double *velocity,
                          u32 dimensions) {
    *to++ = 'X';
    for (u32 k = 0; k < 3; k++)
        to = srd_put_fixed(to, k < dimensions ? position[k] : 0.0);
    const char *first = to;
    for (u32 k = 0; k < 3; k++)
        to = srd_put_scientific(to, k < dimensions ? velocity[k] : 0.0);
    const size_t size = (size_t)(to - first);
    memcpy(to, first, size);
    to[size] = '\n';
    return to + size + 1;
}

/* Extended XYZ, with every line padded to a fixed width. OVITO reads `velo`, and ASE
 * `momenta`. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error) {
    const u32 d = point->dimensions;
    const srd_constants constants = srd_constants_of(point);
    const double tilt = remainder(srd_image_offset(&constants, step), point->box[0]) + 0.0;
    srd_text text = {0};
    srd_text_print(&text,
                   "%u\nLattice=\"%u 0 0 %.9g %u 0 %.9g 0 %u\" "
                   "Properties=species:S:1:pos:R:3:velo:R:3:momenta:R:3 "
                   "pbc=\"T %s %s\" Time=%.12g Step=%llu",
                   point->particles, point->box[0], d == 2 ? tilt : 0.0, point->box[1],
                   d == 3 ? tilt : 0.0, point->box[2], d == 2 && srd_has_walls(point) ? "F" : "T",
                   d == 2 || srd_has_walls(point) ? "F" : "T", (double)step * point->tau,
                   (unsigned long long)step);
    srd_text_print(&text, "%*s\n", FRAME_HEADER - 1 - (int)srd_text_size(&text), "");
    srd_file file =
        srd_file_continue(trajectory_path(folder).text, frame * frame_bytes(point), error);
    srd_file_write_text(&file, &text);
    char lines[512 * LINE_BYTES], *end = lines;
    for (size_t i = 0; i < point->particles; i++) {
        end = put_particle(end, particles->positions + i * d, particles->velocities + i * d, d);
        if (end == lines + sizeof lines || i + 1 == point->particles) {
            srd_file_write(&file, lines, (size_t)(end - lines));
            end = lines;
        }
    }
    return srd_file_close(&file, NULL);
}

/* Makes the frames last, and if the replica has ended, cuts them off at its measured steps. */
static bool frames_secure(const char *folder, const srd_point *point, u64 steps, bool has_ended,
                          srdcl_error *error) {
    if (has_ended) {
        const u64 size = frame_count(point, steps) * frame_bytes(point);
        srd_file file = srd_file_continue(trajectory_path(folder).text, size, error);
        srd_file_truncate(&file, size);
        srd_file_close(&file, NULL);
    }
    return srd_ok(error) && srd_file_sync(trajectory_path(folder).text, error);
}

/* The size of both after so many measured steps. */
static double snapshot_bytes(const srd_point *point, double steps) {
    const double arrays = 2.0 * sizeof(double) * point->particles * point->dimensions;
    return point->snapshot
               ? arrays + (double)frame_count(point, (u64)steps) * (double)frame_bytes(point)
               : 0.0;
}

static bool write_array(const char *folder, const char *name, const srd_point *point,
                        const double *values, srdcl_error *error) {
    srd_file file = srd_file_replace(srd_path_print("%s/%s.npy", folder, name).text, error);
    srd_npy_write_header(&file,
                         srd_label_print("%u, %u", point->particles, point->dimensions).text);
    srd_file_write(&file, values, sizeof(double) * point->particles * point->dimensions);
    return srd_file_close(&file, NULL);
}

bool srd_snapshot_write(const char *folder, const srd_point *point, const srd_particles *particles,
                        srdcl_error *error) {
    return write_array(folder, "positions", point, particles->positions, error) &&
           write_array(folder, "velocities", point, particles->velocities, error);
}

static srd_npy_series series_of(const char *folder, const srd_point *point) {
    return (srd_npy_series){srd_path_print("%s/solutes.npy", folder),
                            srd_mover_count(point->mixture), srd_frame_columns(point->dimensions)};
}

static u64 solute_frames(const srd_point *point, u64 steps) {
    return point->snapshot ? steps / point->snapshot + 1 : 0;
}

bool srd_trajectory_write(const char *folder, const srd_point *point, u64 frame,
                          const srd_mover *movers, srdcl_error *error) {
    const srd_npy_series series = series_of(folder, point);
    const size_t rows = series.rows, d = point->dimensions;
    double *arrays = srd_allocate(2 * rows * series.columns, sizeof *arrays, error);
    if (!arrays)
        return false;
    double *table = arrays + rows * series.columns;
    srd_movers_give(point, movers, srd_solute_arrays_in(arrays, rows, d));
    srd_frame_rearrange(arrays, table, rows, d, true);
    srd_npy_series_write(&series, frame, 1, table, error);
    free(arrays);
    return srd_ok(error);
}

/* Makes it last, and if the replica has ended, cuts it off at its steps. */
static bool trajectory_secure(const char *folder, const srd_point *point, u64 steps, bool has_ended,
                              srdcl_error *error) {
    const srd_npy_series series = series_of(folder, point);
    return (!has_ended || srd_npy_series_trim(&series, solute_frames(point, steps), error)) &&
           srd_file_sync(series.path.text, error);
}

/* Its size after so many measured steps. */
static double trajectory_bytes(const srd_point *point, double steps) {
    const srd_npy_series series = series_of("", point);
    return (double)solute_frames(point, (u64)steps) *
           (double)(series.rows * series.columns * sizeof(double));
}

srd_label srd_point_folder_name(size_t index) {
    return srd_label_print("point-%zu", index);
}

srd_path srd_point_folder(const char *run_folder, size_t index) {
    return srd_path_print("%s/%s", run_folder, srd_point_folder_name(index).text);
}

static double module_bytes(const srd_point *point, srd_module_id id, double steps) {
    return srd_observables[id]->file_bytes ? srd_observables[id]->file_bytes(point, steps) : 0.0;
}

double srd_point_files_bytes(const srd_point *point, double steps) {
    double bytes = snapshot_bytes(point, steps) + trajectory_bytes(point, steps);
    FOR_OBSERVABLES_OF (point, id)
        bytes += module_bytes(point, id, steps);
    return bytes;
}

bool srd_point_files_add_steps(const srd_replica_files *files, u64 first, size_t count,
                               const i64 *rows) {
    const srd_point *point = files->layout->point;
    FOR_OBSERVABLES_OF (point, id)
        if (srd_observables[id]->write_steps && module_bytes(point, id, 1.0) > 0.0)
            srd_observables[id]->write_steps(files, first, count,
                                             srd_own_sums_of(files->layout, id, rows));
    return srd_ok(files->error);
}

bool srd_point_files_add_frame(const srd_replica_files *files, srd_record *record) {
    assert(srd_measured_steps(files->layout->point, record->steps) %
               files->layout->point->traits.frame_steps ==
           0);
    const srd_point *point = files->layout->point;
    FOR_OBSERVABLES_OF (point, id) {
        const srd_own_record own = srd_own_record_of(files->layout, id, record, NULL);
        if (srd_observables[id]->write_frame)
            srd_observables[id]->write_frame(files, &own, srd_measured_steps(point, record->steps));
    }
    return srd_ok(files->error);
}

bool srd_point_files_secure(const srd_replica_files *files, u64 steps, bool has_ended) {
    const srd_point *point = files->layout->point;
    FOR_OBSERVABLES_OF (point, id)
        if (srd_observables[id]->secure_steps && module_bytes(point, id, 1.0) > 0.0)
            srd_observables[id]->secure_steps(files, steps, has_ended);
    if (point->snapshot && files->replica == 0)
        frames_secure(files->folder, point, steps, has_ended, files->error);
    if (point->snapshot && files->replica == 0 && point->mixture)
        trajectory_secure(files->folder, point, steps, has_ended, files->error);
    return srd_ok(files->error);
}

bool srd_point_files_finish(const char *folder, const srd_records *records, srdcl_error *error) {
    const srd_point *point = records->layout.point;
    FOR_OBSERVABLES_OF (point, id) {
        const srd_ensemble ensemble = srd_ensemble_of(records, id);
        if (srd_observables[id]->write_point && module_bytes(point, id, 1.0) > 0.0 &&
            srd_folder_make(folder, error))
            srd_observables[id]->write_point(folder, &ensemble, error);
    }
    return srd_ok(error);
}
