/* The results of a study as they come in, the files that hold them, and their warnings. */
#pragma once
#include "config/plan.h"
#include "report/point_json.h"

/* ---- Results ---- */

enum { SRD_RESULTS_FORMAT = 1 };

typedef struct {
    cJSON *json; /* NULL until the point has finished once */
    char *rows[SRD_MOST_CURVE_FILES];
} srd_finished_point;

struct srdcl_results {
    srd_finished_point *points;
    size_t count;
    size_t finished; /* a point that is being extended keeps its entry, but does not count */
    cJSON *scanned, *labels; /* the second has what srd_plan_write_labels() gives */
    cJSON *sources;          /* the plan's */
    char *device;
    srd_label pipeline;
    double updates, seconds;
};

srdcl_results *srd_results_create(const srd_plan *plan, srdcl_error *error);
void srd_results_free(srdcl_results *results);

/* Counts the point as finished, and replaces any earlier entry. With a run's folder, it also writes
 * the point's files that need every replica. */
bool srd_results_add(srdcl_results *results, size_t index, const srd_records *records,
                     const char *folder, srdcl_error *error);

/* The text of results.json, or the table. */
char *srd_results_render(const srdcl_results *results, srdcl_format format, srdcl_error *error);

/* Replaces results.json and the CSV files in the folder. */
bool srd_results_save(const srdcl_results *results, const char *folder, srdcl_error *error);

/* Marks the point as failed. It does not count as finished. */
bool srd_results_add_failure(srdcl_results *results, size_t index, const srd_point *point,
                             const char *reason, srdcl_error *error);

/* ---- Warnings ---- */

/* The warnings that finished points have earned, for a terminal. */

/* Passes each kind on once, for its worst point. Advice that was given before the run is
 * left out. */
void srd_warnings_tell(const srdcl_results *results, const srd_plan *plan,
                       const srdcl_options *options);
