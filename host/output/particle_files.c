#include "output/particle_files.h"

#include "analysis/profile.h"
#include "base/npy.h"

#include <stdio.h>
#include <stdlib.h>

enum { WRITE_EVERY = 1 << 20, FRAME_HEADER = 320, PLACE_BYTES = 41, VECTOR_BYTES = 45 };

srd_label srd_point_folder_name(size_t index) {
    return srd_label_print("point-%zu", index);
}

static srd_path series_path(const char *folder, srd_quantity q, u32 replica) {
    return srd_path_print("%s/%s-replica-%u.npy", folder, q == SRD_VISCOSITY ? "I2" : "I5",
                          replica);
}

static srd_path trajectory_path(const char *folder) {
    return srd_path_print("%s/trajectory.xyz", folder);
}

static size_t series_row_bytes(const srd_point *point, srd_quantity q) {
    return 2 * sizeof(double) * srd_flux_components(point, q);
}

static void write_series_header(srd_file *file, const srd_point *point, srd_quantity q, u64 steps) {
    file->offset = 0;
    srd_npy_write_header(file, srd_label_print("%llu, 2, %u", (unsigned long long)steps,
                                               srd_flux_components(point, q))
                                   .text);
}

static bool write_flux(const char *folder, const srd_point *point, srd_quantity q, u32 replica,
                       u64 first, const srd_observation *steps, size_t count, srdcl_error *error) {
    const size_t components = srd_flux_components(point, q), row_bytes = series_row_bytes(point, q);
    const double unit = q == SRD_VISCOSITY ? point->kT : point->kT * sqrt(point->kT);
    double *rows = srd_allocate(count, row_bytes, error);
    for (size_t i = 0; rows && i < count * components; i++) {
        const size_t step = i / components, c = i % components;
        const srd_flux flux = q == SRD_VISCOSITY ? steps[step].stress[c] : steps[step].heat[c];
        rows[2 * step * components + c] = unit * flux.kinetic;
        rows[(2 * step + 1) * components + c] = unit * flux.collisional;
    }
    const u64 offset = SRD_NPY_HEADER + first * row_bytes;
    srd_file file =
        srd_file_continue(series_path(folder, q, replica).text, first ? offset : 0, error);
    file.offset = offset;
    srd_file_write(&file, rows, count * row_bytes);
    write_series_header(&file, point, q, first + count);
    free(rows);
    return srd_file_close(&file, NULL);
}

bool srd_series_write(const char *folder, const srd_point *point, u32 replica, u64 first,
                      const srd_observation *steps, size_t count, srdcl_error *error) {
    return write_flux(folder, point, SRD_VISCOSITY, replica, first, steps, count, error) &&
           write_flux(folder, point, SRD_THERMAL_DIFFUSIVITY, replica, first, steps, count, error);
}

static void write_if_long(srd_file *file, srd_text *text) {
    if (text->size >= WRITE_EVERY)
        srd_file_write_text(file, text);
}

/* OVITO reads `velo`, and ASE `momenta`. A trajectory that was begun without the second goes on
 * without it, as its frames must keep their size. */
static bool has_momenta(const char *folder) {
    char header[FRAME_HEADER] = "";
    FILE *file = fopen(trajectory_path(folder).text, "r");
    if (file) {
        header[fread(header, 1, sizeof header - 1, file)] = '\0';
        fclose(file);
    }
    return !strstr(header, "velo:R:3 pbc");
}

static u64 frame_bytes(const srd_point *point, bool momenta) {
    return FRAME_HEADER + (u64)point->particles * (PLACE_BYTES + VECTOR_BYTES * (momenta ? 2 : 1));
}

static u64 frame_count(const srd_point *point, u64 steps) {
    return point->snapshot ? steps / point->snapshot + 1 : 0;
}

/* Extended XYZ, with every line padded to a fixed width. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error) {
    const u32 d = point->dimensions;
    const bool momenta = has_momenta(folder);
    srd_text text = {0};
    srd_text_print(&text,
                   "%u\nLattice=\"%u 0 0 0 %u 0 0 0 %u\" Properties=species:S:1:pos:R:3:velo:R:3%s "
                   "pbc=\"T %s %s\" Time=%.12g Step=%llu",
                   point->particles, point->box[0], point->box[1], point->box[2],
                   momenta ? ":momenta:R:3" : "", d == 2 && point->walls ? "F" : "T",
                   d == 2 || point->walls ? "F" : "T", (double)step * point->tau,
                   (unsigned long long)step);
    srd_text_print(&text, "%*s\n", FRAME_HEADER - 1 - (int)text.size, "");
    srd_file file =
        srd_file_continue(trajectory_path(folder).text, frame * frame_bytes(point, momenta), error);
    for (size_t i = 0; i < point->particles; i++) {
        const double *r = particles->positions + i * d, *v = particles->velocities + i * d;
        const srd_label velocity =
            srd_label_print(" %14.7e %14.7e %14.7e", v[0], v[1], d == 3 ? v[2] : 0.0);
        srd_text_print(&text, "X %12.7f %12.7f %12.7f%s%s\n", r[0], r[1], d == 3 ? r[2] : 0.0,
                       velocity.text, momenta ? velocity.text : "");
        write_if_long(&file, &text);
    }
    srd_file_write_text(&file, &text);
    return srd_file_close(&file, NULL);
}

bool srd_point_files_sync(const char *folder, const srd_point *point, u32 replica,
                          srdcl_error *error) {
    for (srd_quantity q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY && point->save_series; q++)
        if (!srd_file_sync(series_path(folder, q, replica).text, error))
            return false;
    return !point->snapshot || replica != 0 || srd_file_sync(trajectory_path(folder).text, error);
}

bool srd_point_files_trim(const char *folder, const srd_point *point, u32 replica, u64 steps,
                          srdcl_error *error) {
    for (srd_quantity q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY && point->save_series; q++) {
        const u64 size = SRD_NPY_HEADER + steps * series_row_bytes(point, q);
        srd_file file = srd_file_continue(series_path(folder, q, replica).text, size, error);
        write_series_header(&file, point, q, steps);
        srd_file_truncate(&file, size);
        srd_file_close(&file, NULL);
    }
    if (replica == 0 && point->snapshot && point->snapshot != SRD_LAST_STEP_ONLY) {
        const u64 size = frame_count(point, steps) * frame_bytes(point, has_momenta(folder));
        srd_file file = srd_file_continue(trajectory_path(folder).text, size, error);
        srd_file_truncate(&file, size);
        srd_file_close(&file, NULL);
    }
    return srd_ok(error);
}

double srd_point_files_bytes(const srd_point *point, double steps) {
    enum { FIELD_BYTES = 60 }; /* five numbers a cell, as text */
    const double series = (double)point->replicas * steps *
                          (double)(series_row_bytes(point, SRD_VISCOSITY) +
                                   series_row_bytes(point, SRD_THERMAL_DIFFUSIVITY));
    const double arrays = 2.0 * sizeof(double) * point->particles * point->dimensions;
    return (point->save_series ? series : 0.0) + (point->snapshot ? arrays : 0.0) +
           (double)frame_count(point, (u64)steps) * (double)frame_bytes(point, true) +
           (point->fields ? (double)FIELD_BYTES * point->cells : 0.0);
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

static srd_bin_mean cell_mean(const srd_ensemble *ensemble, size_t cell) {
    const srd_point *point = ensemble->layout->point;
    double sums[SRD_BIN_VALUES] = {0};
    for (size_t r = 0; r < point->replicas; r++)
        for (size_t v = 0; v < SRD_BIN_VALUES; v++)
            sums[v] += srd_record_part(ensemble->records[r],
                                       ensemble->layout->fields)[cell * SRD_BIN_VALUES + v];
    return sums[0] > 0 ? srd_bin_mean_of(point, ensemble->units, sums) : (srd_bin_mean){0};
}

/* Legacy VTK, as text. Some readers load only the first SCALARS and VECTORS, but all load a FIELD.
 */
bool srd_fields_write(const char *folder, const srd_ensemble *ensemble, srdcl_error *error) {
    static const char *const names[] = {"density 1", "temperature 1", "velocity 3"};
    const srd_point *point = ensemble->layout->point;
    const double samples =
        (double)(srd_divide_up(ensemble->measured, ensemble->layout->sampling.sample_every) *
                 point->replicas);
    srd_file file = srd_file_replace(srd_path_print("%s/fields.vtk", folder).text, error);
    srd_text text = {0};
    srd_text_print(&text,
                   "# vtk DataFile Version 3.0\nsrdcl time-averaged cell fields\nASCII\n"
                   "DATASET STRUCTURED_POINTS\nDIMENSIONS %u %u %u\nORIGIN 0 0 0\nSPACING 1 1 1\n"
                   "CELL_DATA %u\nFIELD means 3\n",
                   point->box[0] + 1, point->box[1] + 1,
                   point->dimensions == 3 ? point->box[2] + 1 : 1, point->cells);
    for (size_t field = 0; field < SRD_COUNT(names); field++) {
        srd_text_print(&text, "%s %u double\n", names[field], point->cells);
        for (size_t cell = 0; cell < point->cells; cell++) {
            const srd_bin_mean mean = cell_mean(ensemble, cell);
            if (field < 2)
                srd_text_print(&text, "%.8g\n", field == 0 ? mean.count / samples : mean.kT);
            else
                srd_text_print(&text, "%.8g %.8g %.8g\n", mean.velocity[0], mean.velocity[1],
                               mean.velocity[2]);
            write_if_long(&file, &text);
        }
    }
    srd_file_write_text(&file, &text);
    return srd_file_close(&file, NULL);
}
