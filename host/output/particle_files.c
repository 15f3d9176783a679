#include "output/particle_files.h"

#include "analysis/profile.h"
#include "base/npy.h"

#include <stdlib.h>

enum { WRITE_EVERY = 1 << 20, FRAME_HEADER = 320, FRAME_LINE = 86 };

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

static bool write_flux(const char *folder, const srd_point *point, srd_quantity q, u32 replica,
                       u64 first, const srd_observation *steps, size_t count, srdcl_error *error) {
    const size_t components = srd_flux_components(point, q),
                 row_bytes = 2 * components * sizeof(double);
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
    file.offset = 0;
    srd_npy_write_header(
        &file, srd_label_print("%llu, 2, %zu", (unsigned long long)first + count, components).text);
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

/* Extended XYZ, with every line padded to a fixed width. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error) {
    const u32 d = point->dimensions;
    srd_text text = {0};
    srd_text_print(&text,
                   "%u\nLattice=\"%u 0 0 0 %u 0 0 0 %u\" Properties=species:S:1:pos:R:3:velo:R:3 "
                   "pbc=\"T %s %s\" Time=%.12g Step=%llu",
                   point->particles, point->box[0], point->box[1], point->box[2],
                   d == 2 && point->walls ? "F" : "T", d == 2 || point->walls ? "F" : "T",
                   (double)step * point->tau, (unsigned long long)step);
    srd_text_print(&text, "%*s\n", FRAME_HEADER - 1 - (int)text.size, "");
    srd_file file =
        srd_file_continue(trajectory_path(folder).text,
                          frame * (FRAME_HEADER + (u64)FRAME_LINE * point->particles), error);
    for (size_t i = 0; i < point->particles; i++) {
        const double *r = particles->positions + i * d, *v = particles->velocities + i * d;
        srd_text_print(&text, "X %12.7f %12.7f %12.7f %14.7e %14.7e %14.7e\n", r[0], r[1],
                       d == 3 ? r[2] : 0.0, v[0], v[1], d == 3 ? v[2] : 0.0);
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
