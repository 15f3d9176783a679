/* Time averages in space: the profile across the box, and the fields of every cell. */
#include "observables/bins.h"

#include "analysis/profile_verdict.h"
#include "base/files.h"
#include "module/reporting.h"
#include "theory/theory.h"

#include <stdlib.h>

enum { FIELDS };

typedef struct {
    srd_outcome outcome;
    srd_profile profile;
    srd_layer layers[];
} result;

static bool has_profile(const srd_point *point) {
    return (point->measure & (SRD_MEASURE(bins, 0) | SRD_MEASURE(shear_stress, 0))) != 0;
}

/* By a flow that does not hold everywhere alike, as shear does. */
static bool is_shaped(const srd_point *point) {
    return srd_is_driven(point) && !(point->features & SRD_SHEAR);
}

static bool has_fields(const srd_point *point) {
    return point->own[SRD_MODULE_bins][FIELDS].flag;
}

static void describe(srd_point *point) {
    point->features |= has_fields(point) || has_profile(point) ? SRD_BINS : 0;
    point->traits.bins = has_fields(point)    ? point->cells
                         : has_profile(point) ? srd_height(point)
                                              : 0;
    point->traits.bins_by_block = has_profile(point);
}

static double rarefied(const srd_point *p, char *warning) {
    const double knudsen = srd_knudsen_number(p);
    return SRD_WARN_IF(
        is_shaped(p) && has_profile(p) && knudsen > 0.5 * SRD_KNUDSEN_LIMIT, knudsen,
        "stress is carried over about %.2g cells, which is not small against the box's "
        "%u; the profile's viscosity will differ from the bulk value",
        srd_stress_flight(p), srd_height(p));
}

static void wish_lengths(const srd_point *point, srd_lengths *lengths) {
    const double settling = srd_pinned_flow_steps(point);
    lengths->steps = (u64)srd_clamp(128.0 * settling, 2e4, 1e10);
    if (srd_is_driven(point) && isfinite(point->pinned_formulas.peak_flow))
        lengths->warmup = (u64)ceil(fmin(8.0 * settling, 1e9));
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    (void)self;
    const double flow = point->formulas.forced_flow;
    const double variance = flow > 0.0 ? 8.0 * point->kT / (point->particles * flow * flow) : 0;
    return srd_flow_steps(point) * fmax(64.0, variance / srd_square(point->target_error));
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)bounds;
    const u32 every = srd_sampling_of(point).sample_every, *box = constants->core.box;
    constants->bins = has_fields(point) ? (srd_bins){every, {1, box[0], box[0] * box[1]}}
                                        : (srd_bins){every, {0, 0, 1}};
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)sampling;
    return (srd_record_slice){0, has_fields(point) ? (size_t)point->cells * SRD_BIN_VALUES : 0,
                              has_profile(point) ? (size_t)srd_height(point) * SRD_BIN_VALUES : 0};
}

/* The sums are whole numbers, which doubles add exactly and so in any order. */
static void add_bins(const srd_own_record *record, const i64 *bins) {
    const srd_point *point = record->layout->point;
    const size_t per_layer = point->traits.bins / srd_height(point);
    for (size_t bin = 0; bin < point->traits.bins; bin++) {
        for (size_t v = 0; v < SRD_BIN_VALUES; v++) {
            const double sum = (double)bins[bin * SRD_BIN_VALUES + v];
            if (has_fields(point))
                record->working[bin * SRD_BIN_VALUES + v] += sum;
            if (has_profile(point))
                record->block[bin / per_layer * SRD_BIN_VALUES + v] += sum;
        }
    }
}

/* A profile without a viscosity is judged by its slip length over half the gap. */
static double relative_error(const srd_point *point, const srd_profile *profile) {
    if (!profile->can_fit)
        return 0.0;
    return point->traits.force != 0.0 ? profile->viscosity.error / profile->viscosity.value
                                      : profile->slip_length.error / (0.5 * srd_height(point));
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             bool in_full, srdcl_error *error) {
    (void)self, (void)in_full;
    const srd_point *point = ensemble->layout->point;
    result *r = srd_allocate(1, sizeof *r + srd_height(point) * sizeof(srd_layer), error);
    if (!r || !srd_profile_fit(ensemble, r->layers, &r->profile, error)) {
        free(r);
        return NULL;
    }
    srd_profile_judge(ensemble, &r->profile);
    const double miss = relative_error(point, &r->profile) / point->target_error;
    r->outcome = (srd_outcome){r->profile.viscosity, srd_theory(point, SRD_VISCOSITY),
                               r->profile.verdict, miss, miss};
    return &r->outcome;
}

/* What was fitted shares the profile's verdict. What was not has only its reason. */
static srd_json add_fitted(srd_json parent, const char *name, srd_estimate estimate,
                           const char *reason, const srd_verdict *verdict) {
    const srd_json object = srd_write_estimate(parent, name, estimate, reason);
    if (!reason)
        srd_write_verdict(object, verdict);
    return object;
}

static void write_entry(const srd_measurement *self, const srd_point *point,
                        const srd_outcome *outcome, srd_json entry, srd_json warnings) {
    (void)warnings;
    const srd_profile *profile = &((const result *)outcome)->profile;
    const srd_json object = srd_json_object(entry, self->name);
    for (int dynamic = 0; dynamic < 2; dynamic++) {
        const srd_outcome scaled = srd_outcome_times(outcome, dynamic ? srd_occupancy(point) : 1.0);
        const srd_json viscosity =
            add_fitted(object, dynamic ? "dynamic_viscosity" : "viscosity", scaled.estimate,
                       profile->viscosity_reason, &outcome->verdict);
        srd_json_number(viscosity, "theory", scaled.theory);
    }
    if (srd_has_walls(point))
        add_fitted(object, "slip_length", profile->slip_length, profile->slip_reason,
                   &outcome->verdict);
    srd_json_number(object, "kT", profile->kT.value);
    srd_write_verdict(object, &outcome->verdict);
}

void srd_write_layers(const srd_point *point, const srd_layer *layers, const char *start,
                      srd_text *text) {
    for (u32 i = 0; i < srd_height(point); i++) {
        const srd_layer *layer = &layers[i];
        const double numbers[] = {i + 0.5,
                                  layer->density,
                                  layer->kT,
                                  layer->velocity[0],
                                  layer->velocity[1],
                                  layer->velocity[2],
                                  layer->velocity_error,
                                  layer->fitted};
        srd_write_row(text, start, numbers, SRD_COUNT(numbers));
    }
}

static void write_curves(const srd_measurement *self, const srd_point *point,
                         const srd_outcome *outcome, const char *start, srd_text *text) {
    (void)self;
    srd_write_layers(point, ((const result *)outcome)->layers, start, text);
}

static double file_bytes(const srd_point *point, double steps) {
    enum { CELL_BYTES = 60 }; /* five numbers, as text */
    (void)steps;
    return has_fields(point) ? (double)CELL_BYTES * point->cells : 0.0;
}

static srd_bin_mean cell_mean(const srd_ensemble *ensemble, size_t cell) {
    const srd_point *point = ensemble->layout->point;
    double sums[SRD_BIN_VALUES] = {0};
    for (size_t r = 0; r < point->replicas; r++)
        for (size_t v = 0; v < SRD_BIN_VALUES; v++)
            sums[v] += srd_record_words(ensemble->records[r],
                                        ensemble->slice.working)[cell * SRD_BIN_VALUES + v];
    const u32 layer = (u32)(cell / (point->cells / srd_height(point)));
    return sums[0] > 0 ? srd_bin_mean_of(point, ensemble->layout->units, layer, sums)
                       : (srd_bin_mean){0};
}

/* Legacy VTK, as text. Some readers load only the first SCALARS and VECTORS, but all load a FIELD.
 */
static void write_fields(const char *folder, const srd_ensemble *ensemble, srdcl_error *error) {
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
            srd_file_write_if_long(&file, &text);
        }
    }
    srd_file_write_text(&file, &text);
    srd_file_close(&file, NULL);
}

static const srd_column columns[] = {{"kinematic viscosity", "viscosity", SRD_ESTIMATE_CELL},
                                     {"converged", "converged", SRD_VERDICT_CELL},
                                     {"theory", "viscosity.theory", SRD_NUMBER_CELL},
                                     {"off by", "viscosity", SRD_DEVIATION_CELL},
                                     {"slip length", "slip_length", SRD_ESTIMATE_CELL},
                                     {"dynamic viscosity", "dynamic_viscosity", SRD_JUDGED_CELL},
                                     {"kT", "kT", SRD_NUMBER_CELL},
                                     {0}};

const srd_curve_file srd_profile_file = {
    "profile.csv", "point,z,density,temperature,velocity_x,velocity_y,velocity_"
                   "z,velocity_x_error,velocity_x_fit\n"};

const srd_module srd_bins_module = {
    .keys =
        {[FIELDS] =
             {"fields", SRD_TYPE_FLAG, 0, 0, NULL, "false",
              "Write the time-averaged density, velocity and temperature of each cell as VTK."}},
    .describe = describe,
    .advice = {rarefied},
    .configure = configure,
    .measurements = {{"profile", "Profile", .is_default = is_shaped, .wish_lengths = wish_lengths,
                      .steps_for_target = steps_for_target, .estimate = estimate,
                      .write = write_entry, .columns = columns, .curves = &srd_profile_file,
                      .write_curves = write_curves}},
    .record_words = record_words,
    .add_bins = add_bins,
    .file_bytes = file_bytes,
    .write_point = write_fields,
};
