/* What a module that sums something over the fluid must provide, and how its results are written.
 */
#pragma once
#include "base/json.h"
#include "measure/curve.h"

/* ---- Observables and their measurements ---- */

/* An observable's own sums in one step. */
typedef struct {
    const i64 *row; /* of all observables */
    size_t stride;  /* to the next step's */
    const u32 *in_row;
    const float *magic[SRD_HALVES];
} srd_own_sums;

static inline srd_own_sums srd_own_sums_of(const srd_record_layout *layout, srd_module_id id,
                                           const i64 *row) {
    const srd_channel_places *own = &layout->channels[id];
    return (srd_own_sums){row,
                          srd_row_length(layout->point->features),
                          own->in_row,
                          {layout->constants.magic[SRD_IN_COLLISION] + own->first,
                           layout->constants.magic[SRD_IN_FLIGHT] + own->first}};
}

/* An observable's own words in a replica's record. During the warm-up there is no block. */
typedef struct {
    const srd_record_layout *layout;
    double *kept, *working, *block;
} srd_own_record;

/* One replica's files in its point's folder. */
typedef struct {
    const char *folder;
    const srd_record_layout *layout;
    u32 replica;
    srdcl_error *error;
} srd_replica_files;

/* The defaults of a point's lengths. */
typedef struct {
    u64 replicas, warmup, steps;
    double shortest;     /* the steps below which a replica is not worth starting */
    bool ends_by_itself; /* a target cannot lengthen it */
} srd_lengths;

/* Sets the lengths for a flow that must settle, and then be averaged over many relaxation times. */
static inline void srd_wish_flow_lengths(const srd_point *point, srd_lengths *lengths) {
    const double settling = srd_flow_steps(point);
    lengths->steps = (u64)srd_clamp(128.0 * settling, 2e4, 1e10);
    if (!srd_is_plain_fluid(point) && isfinite(point->formulas.peak_flow))
        lengths->warmup = (u64)ceil(fmin(8.0 * settling, 1e9));
}

/* A number in a measurement's entry, as tables show it. */
typedef struct {
    const char *path, *title;
    const char *symbol; /* in the table of a scan; NULL leaves it out of that */
    bool is_derived;    /* that table leaves it out if it is short of room */
} srd_quantity;

#define SRD_QUANTITIES(...) ((const srd_quantity[]){__VA_ARGS__, {0}})

/* A CSV file with several rows for each point. Measurements may share one. */
typedef struct {
    const char *name, *header;
    const char *of_groups; /* a row may go on with this and its error, for each group of solutes */
} srd_curve_file;

typedef struct srd_measurement srd_measurement;

/* Where a measurement writes its results. */
typedef struct {
    const srd_measurement *measurement;
    const srd_point *point;
    size_t index;             /* of the point */
    srd_json entry, warnings; /* the point's */
    srd_text *rows;           /* of the measurement's curve file */
} srd_report;

/* Something that `measure` can name. */
struct srd_measurement {
    const char *name, *title;
    /* The first is its main value. With `is_of_groups`, each group of solutes has them all. */
    const srd_quantity *quantities;
    srd_coefficient coefficient;                                           /* if it is one */
    srd_correlation (*correlation)(const srd_ensemble *, srd_coefficient); /* likewise */
    bool needs_equilibrium, is_of_groups;
    bool (*is_default)(const srd_point *);

    void (*wish_lengths)(const srd_point *, srd_lengths *);
    /* Measured steps, summed over replicas, that should bring it to the point's target. */
    double (*steps_for_target)(const srd_measurement *, const srd_point *);

    /* Gives a judged outcome, for free(). */
    srd_outcome *(*estimate)(const srd_measurement *, const srd_ensemble *, srdcl_error *);
    /* Holds the run against exact values. All that have this share what any of them finds. */
    bool (*check_run)(const srd_measurement *, const srd_ensemble *, srd_self_check *,
                      srd_verdict *, srdcl_error *);

    /* Adds its entry, its rows, and any warnings beyond its verdict. If this is NULL, the entry is
     * the outcome alone. */
    void (*write)(const srd_report *, const srd_outcome *);
    const srd_curve_file *curves;
};

/* What a module that sums something over the fluid has besides. It defines `srd_NAME_observable`,
 * in which any function may be NULL. */
typedef struct {
    srd_measurement measurements[SRD_OWN_MEASUREMENTS];
    srd_record_slice (*record_words)(const srd_point *, const srd_sampling *);
    /* Takes in `count` steps from `first` on, which lie in one block or in the warm-up. */
    void (*add_steps)(const srd_own_record *, u64 first, size_t count, srd_own_sums);
    void (*add_bins)(const srd_own_record *, const i64 *bins);

    /* Files in the point's own folder: their size after so many measured steps, 0 for none. */
    double (*file_bytes)(const srd_point *, double steps);
    /* Writes `count` measured steps from `first` on. */
    void (*write_steps)(const srd_replica_files *, u64 first, size_t count, srd_own_sums);
    /* Makes them last, and if the replica has ended, cuts them off at its steps. */
    void (*secure_steps)(const srd_replica_files *, u64 steps, bool has_ended);
    /* Writes replica 0's frame that ends at so many measured steps, and starts the next. */
    void (*write_frame)(const srd_replica_files *, const srd_own_record *, u64 steps);
    void (*write_point)(const char *folder, const srd_ensemble *, srdcl_error *);
} srd_observable;

#define SRD_DECLARE_OBSERVABLE(name, feature) extern const srd_observable srd_##name##_observable;
SRD_OBSERVABLES(SRD_DECLARE_OBSERVABLE)

/* Bounds the terms of `count` channels. */
static inline void srd_bound_channels(srd_constants *constants, int half_step, int first, int count,
                                      double bound) {
    assert(first >= 0 && first + count <= SRD_CHANNELS && bound > 0.0);
    for (int channel = first; channel < first + count; channel++)
        constants->magic[half_step][channel] = srd_magic_for(bound);
}

static inline double srd_channel_value(const srd_own_sums *sums, int half_step, u32 channel) {
    return (double)sums->row[sums->in_row[half_step] + channel] *
           srd_quantum_of(sums->magic[half_step][channel]);
}

/* A multiple of a channel's value, worked out once for reading many rows. */
typedef struct {
    u32 place;
    double factor;
} srd_channel_reader;

static inline srd_channel_reader srd_reader_of(const srd_own_sums *sums, int half_step, u32 channel,
                                               double factor) {
    return (srd_channel_reader){sums->in_row[half_step] + channel,
                                factor * srd_quantum_of(sums->magic[half_step][channel])};
}

static inline double srd_read(const i64 *row, srd_channel_reader reader) {
    return (double)row[reader.place] * reader.factor;
}

/* ---- Writing results ---- */

/* Each adds an object, and returns it. The first has a value and an error. The second also has the
 * two parts of that error, and the reason if that is not NULL. */
srd_json srd_write_estimate(srd_json parent, const char *name, srd_estimate estimate);
srd_json srd_write_measured(srd_json parent, const char *name, srd_estimate estimate,
                            const char *reason);

/* The same with its biases, its verdict and its theory. */
srd_json srd_write_outcome(srd_json parent, const char *name, const srd_outcome *outcome);

/* Adds `converged` to an object, and if it is not, why. */
void srd_write_verdict(srd_json object, const srd_verdict *verdict);

/* The same outcome in other units. */
srd_outcome srd_outcome_times(const srd_outcome *outcome, double factor);

void srd_write_warning(const srd_report *report, const char *format, ...) SRD_PRINTF(2, 3);

/* Warns if it is not converged, or if a bias is most of its error or keeps it from its target. */
void srd_warn_of_outcome(const srd_report *report, const char *name, const srd_outcome *outcome);

/* One line of the curve file, with `word` before its numbers unless that is NULL. A number that is
 * not finite leaves its field empty. */
void srd_write_row(const srd_report *report, const char *word, const double *numbers, size_t count);
