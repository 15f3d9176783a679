/* Results, as files and as tables. */
#pragma once
#include "base/files.h"
#include "config/config.h"

/* ---- point_json.c ---- */

/* The CSV files with several rows for each point. The first is written even if it has none. */
enum { SRD_MOST_CURVE_FILES = 8 };

/* The file with this number, or NULL. */
const srd_curve_file *srd_curve_file_at(size_t number);

/* Fills the object, and adds the point's rows to a text for each curve file. */
void srd_point_json(srd_json object, size_t index, const srd_summary *summary, srd_text *rows);

/* What is worked out from the transport coefficients, of which `of` has those that are known. */
extern const srd_quantity srd_derived_quantities[];

typedef srd_json srd_outcome_writer(srd_json parent, const char *name, const srd_outcome *outcome);
void srd_write_derived(srd_json object, const srd_point *point, const srd_outcome *const *of,
                       srd_outcome_writer *write);

/* ---- results.c ---- */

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

/* Passes each kind on once, for its worst point. Advice that was given before the run is
 * left out. */
void srd_warnings_tell(const srdcl_results *results, const srd_plan *plan,
                       const srdcl_options *options);

/* ---- csv.c ---- */

/* A row for each of the "points" of results.json, and a column for each of their single values. */
void srd_csv_results(srd_text *text, const cJSON *results, srdcl_error *error);

/* ---- columns.c ---- */

enum { SRD_SCREEN_WIDTH = 80, SRD_MOST_COLUMNS = 64 };

/* Cells are added left to right, and rows ended, to one text; srd_columns_print() lines them up. */
typedef struct {
    srd_text cells;
    size_t key_columns; /* they name the rows, so each part of a wide table repeats them */
    bool stays_whole;   /* even if it is wider than the screen */
} srd_columns;

void srd_columns_cell(srd_columns *table, const char *text);
void srd_columns_end_row(srd_columns *table);

/* Adds a whole row, up to a NULL. */
void srd_columns_row(srd_columns *table, const char *const *cells);
#define SRD_ROW(table, ...) srd_columns_row(table, (const char *const[]){__VA_ARGS__, NULL})

/* "-" unless the number is finite. */
void srd_columns_number(srd_columns *table, const char *format, double number);

/* Appends the table to `text`, and empties it. Returns its width. */
size_t srd_columns_print(srd_columns *table, srd_text *text);

/* Appends words as whole lines that fit a screen. */
void srd_text_add_wrapped(srd_text *text, const char *words);

/* The text for a part of a point's JSON, which may be NULL. It is empty if there is nothing to
 * say. */
typedef srd_label srd_cell(const cJSON *node);

srd_cell srd_cell_number;    /* to six digits */
srd_cell srd_cell_estimate;  /* a value and its error, both to the error's second digit */
srd_cell srd_cell_concise;   /* 0.7883(13) for 0.7883 +- 0.0013; a star if it is not converged */
srd_cell srd_cell_deviation; /* from its theory, in percent */

/* A table with a row for each of a document's "points", which begins with their scanned values. */
typedef struct {
    const cJSON *document;
    struct {
        const char *heading;
        srd_label path;
        srd_cell *cell;
    } at[SRD_MOST_COLUMNS];
    size_t count;
    bool stays_whole;
} srd_point_table;

/* Adds a column for a member of the object at `path`, unless all its cells would be empty. Either
 * may be "". Returns whether it did. */
bool srd_table_add(srd_point_table *table, const char *heading, const char *path,
                   const char *member, srd_cell *cell);

/* Prints it under its title, if it has columns. Returns its width. */
size_t srd_table_print(const srd_point_table *table, const char *title, srd_text *text);

/* ---- tables.c ---- */

/* From the contents of results.json. A scan gets one table, unless `in_detail` asks for all of each
 * measurement. */
void srd_results_table(srd_text *text, const cJSON *results, bool in_detail);

/* Adds a line with the physics that all points share. The document must have "scan" and
 * "points". */
void srd_table_preamble(srd_text *text, const cJSON *document);

/* ---- theory.c ---- */

char *srd_theory_report(const srd_plan *plan, srdcl_format format, srdcl_error *error);

/* ---- point_files.c ---- */

/* Replica 0's particles, as arrays and as a trajectory.
 *
 * A frame always goes to the same place in its file, so a resumed run simply writes over whatever
 * was made after its checkpoint. `step` counts the warm-up too. */
bool srd_frame_write(const char *folder, const srd_point *point, u64 frame, u64 step,
                     const srd_particles *particles, srdcl_error *error);

bool srd_snapshot_write(const char *folder, const srd_point *point, const srd_particles *particles,
                        srdcl_error *error);

/* The unwrapped trajectory of replica 0's polymers and colloids, solutes.npy. It has the shape
 * (frames, movers, columns): a position, a velocity, a quaternion and an angular velocity. */
bool srd_trajectory_write(const char *folder, const srd_point *point, u64 frame,
                          const srd_mover *movers, srdcl_error *error);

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
