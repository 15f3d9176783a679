/* srdcl: Stochastic Rotation Dynamics in C and OpenCL.
 *
 * There are two levels. A *study* runs every point of a config and estimates its transport
 * coefficients. A *fluid* is one box of particles that you step yourself.
 *
 * The library never exits, prints or installs a signal handler, and takes away those that a
 * driver's compiler installs. Different handles may be used from different threads at once. A
 * process that is forked after OpenCL has started has only the native device. A function that can
 * fail returns a status and describes the failure in `error`, which may be NULL. Text is UTF-8. */
#ifndef SRDCL_H
#define SRDCL_H

#include <stddef.h>
#include <stdint.h>

/* The version of this header. srdcl_version() gives that of the library that is loaded. */
#define SRDCL_VERSION_MAJOR 1
#define SRDCL_VERSION_MINOR 2
#define SRDCL_VERSION_PATCH 0
#define SRDCL_VERSION "1.2.0"

/* For use in #if, as in `#if SRDCL_VERSION_AT_LEAST(1, 1, 0)`. */
#define SRDCL_VERSION_NUMBER                                                                       \
    (SRDCL_VERSION_MAJOR * 10000 + SRDCL_VERSION_MINOR * 100 + SRDCL_VERSION_PATCH)
#define SRDCL_VERSION_AT_LEAST(major, minor, patch)                                                \
    (SRDCL_VERSION_NUMBER >= (major)*10000 + (minor)*100 + (patch))

#if defined(__GNUC__)
#define SRDCL_API __attribute__((visibility("default")))
#else
#define SRDCL_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Status ---- */

typedef enum {
    SRDCL_OK = 0,
    SRDCL_FAILED = 1,    /* the device, the memory or the disk let the work down */
    SRDCL_BAD_INPUT = 2, /* the config, an option or an argument cannot be used */
    SRDCL_CANCELLED = 3  /* the progress callback stopped the study */
} srdcl_status;

typedef struct {
    srdcl_status status;
    char message[2044];
} srdcl_error;

/* The library's version, such as "1.0.0". */
SRDCL_API const char *srdcl_version(void);

/* Frees text that a function returned through a `char **`. */
SRDCL_API void srdcl_free(char *text);

typedef enum { SRDCL_TEXT, SRDCL_JSON, SRDCL_MARKDOWN, SRDCL_BRIEF } srdcl_format;

/* ---- Configs: what is computed ---- */

typedef struct srdcl_config srdcl_config;

/* Makes a config that holds the defaults. */
SRDCL_API srdcl_status srdcl_config_create(srdcl_config **config, srdcl_error *error);
SRDCL_API void srdcl_config_destroy(srdcl_config *config);

/* Sets the keys of a JSON file, or of JSON text, over those already set. On failure the config is
 * left as it was. */
SRDCL_API srdcl_status srdcl_config_read_file(srdcl_config *config, const char *path,
                                              srdcl_error *error);
SRDCL_API srdcl_status srdcl_config_read_text(srdcl_config *config, const char *text, size_t size,
                                              srdcl_error *error);

/* Sets one key as the command line does: "alpha=130", "alpha=30,60,90", "alpha=30:150:15". */
SRDCL_API srdcl_status srdcl_config_set(srdcl_config *config, const char *assignment,
                                        srdcl_error *error);

/* The keys that have been set, as JSON text that srdcl_config_read_text() reads back. */
SRDCL_API srdcl_status srdcl_config_text(const srdcl_config *config, char **json,
                                         srdcl_error *error);

/* Describes every key: as help text, as a JSON Schema, or as a Markdown table. */
SRDCL_API srdcl_status srdcl_config_reference(srdcl_format format, char **text, srdcl_error *error);

/* ---- Options: where and how it is computed. No option changes a result. ---- */

typedef struct {
    size_t size; /* of this struct in the library that calls you; later versions append fields */
    size_t points_done, points;
    double updates;      /* particles times steps so far */
    double fraction;     /* of the expected work, from 0 to 1 */
    double seconds_left; /* negative while unknown */
} srdcl_progress;

typedef enum { SRDCL_CONTINUE, SRDCL_CANCEL, SRDCL_CHECKPOINT } srdcl_action;
typedef enum { SRDCL_NOTE, SRDCL_WARNING } srdcl_severity;

/* Processes that share a study, such as MPI ranks. Each makes the same call with the same config.
 * Member 0 writes the folder and gets the results. The functions return 0 on success. */
typedef struct {
    size_t size; /* sizeof(srdcl_team) */
    int member, members;
    int member_on_node; /* picks this member's GPU when no device is named */
    void *context;
    /* Replaces each value, on every member, by its sum over all members, modulo 2^64. */
    int (*sum)(void *context, uint64_t *values, size_t count);
    /* Called by members `from` and `to` alone: copies the first's bytes to the second. */
    int (*transfer)(void *context, void *bytes, size_t size, int from, int to);
} srdcl_team;

/* Start from SRDCL_OPTIONS_INIT. Zero or NULL picks the default in every field, and later versions
 * only append fields. Wherever options are taken, NULL means all defaults. */
typedef struct {
    size_t size;
    /* "gpu", "native", "all", or ids of srdcl_devices() joined by commas. The default is that of
     * the variable SRDCL_DEVICE, or else "auto": the CPU for a brief study, or the best device. */
    const char *device;
    const char *pipeline; /* "auto", "sorted" or "direct" */
    const char *shape;    /* "auto", or "cpu" or "gpu" to force that family of OpenCL kernels */
    const char *folder;   /* a new or empty folder for results and checkpoints; NULL writes none */
    const char *cache_folder;  /* remembers a device's check and tuning; NULL repeats them */
    double checkpoint_seconds; /* between checkpoints; about 60 by default, and negative for none */
    unsigned threads;          /* cores used on a CPU */
    unsigned work_group_size;  /* of the GPU-shaped kernels: a power of two up to 256 */
    /* Called on the calling thread several times a second while particles move. A cancelled study
     * writes its checkpoints first. */
    srdcl_action (*on_progress)(void *user, const srdcl_progress *progress);
    void (*on_message)(void *user, srdcl_severity severity, const char *message);
    void *user;
    const srdcl_team *team;
    int skips_fluxes; /* if not 0, a fluid runs faster, but srdcl_fluid_fluxes() is refused */
    /* Called with 1 before a study's kernels are made ready, and with 0 after. A driver may take
     * minutes in between, and cannot be cancelled, but the study has nothing unsaved then. */
    void (*on_compile)(void *user, int is_compiling);
} srdcl_options;

#define SRDCL_OPTIONS_INIT                                                                         \
    {                                                                                              \
        sizeof(srdcl_options), NULL, NULL, NULL, NULL, NULL, 0.0, 0, 0, NULL, NULL, NULL, NULL, 0, \
            NULL                                                                                   \
    }

/* ---- Studies ---- */

typedef struct srdcl_results srdcl_results;

/* Runs every point of the config. With SRDCL_OK or SRDCL_CANCELLED, `results` (which may be NULL)
 * receives the finished points. A point of a scan that becomes unstable does not stop the others:
 * the status is then SRDCL_FAILED, `results` is set too, and that point's entry has `failed`. */
SRDCL_API srdcl_status srdcl_run(const srdcl_config *config, const srdcl_options *options,
                                 srdcl_results **results, srdcl_error *error);

/* Goes on with the study in `options->folder`. `changes` may be NULL, or set `steps` and
 * `target_error` to extend it. */
SRDCL_API srdcl_status srdcl_resume(const srdcl_config *changes, const srdcl_options *options,
                                    srdcl_results **results, srdcl_error *error);

/* Describes what srdcl_run() would do: its points, their memory, and a time from a short trial. */
SRDCL_API srdcl_status srdcl_dry_run(const srdcl_config *config, const srdcl_options *options,
                                     char **text, srdcl_error *error);

/* The closed formulas at every point of the config, as SRDCL_TEXT or SRDCL_JSON. */
SRDCL_API srdcl_status srdcl_theory(const srdcl_config *config, const srdcl_options *options,
                                    srdcl_format format, char **text, srdcl_error *error);

/* The points of the scan, finished or not. */
SRDCL_API size_t srdcl_results_count(const srdcl_results *results);

/* A number of one point, by its path in results.json: "viscosity.value", "parameters.alpha",
 * "solutes.0.diffusion.error". True and false are 1 and 0; null or no such path is NaN. */
SRDCL_API double srdcl_results_number(const srdcl_results *results, size_t point, const char *path);

/* The results as a table for each measurement (SRDCL_TEXT), the same with one table for a whole
 * scan (SRDCL_BRIEF), or the text of results.json (SRDCL_JSON). */
SRDCL_API srdcl_status srdcl_results_text(const srdcl_results *results, srdcl_format format,
                                          char **text, srdcl_error *error);
SRDCL_API void srdcl_results_destroy(srdcl_results *results);

/* ---- Fluids ---- */

typedef struct srdcl_fluid srdcl_fluid;

/* The fluxes of one step. Pairs (b, k), momentum b carried along k, run xy, xz, yz, yx, zx, zy; a
 * 2D fluid has xy and yx, then zeros. */
typedef struct {
    size_t size;                                     /* set this to sizeof(srdcl_fluxes) */
    double stress_kinetic[6], stress_collisional[6]; /* I2 */
    double heat_kinetic[3], heat_collisional[3];     /* I5 */
    /* I2 for xx, yy and zz, pressure included; zeros unless `measure` has "bulk_viscosity". */
    double normal_kinetic[3], normal_collisional[3];
} srdcl_fluxes;

/* Makes replica 0 of a config without a scan, on one device. */
SRDCL_API srdcl_status srdcl_fluid_create(const srdcl_config *config, const srdcl_options *options,
                                          srdcl_fluid **fluid, srdcl_error *error);
SRDCL_API void srdcl_fluid_destroy(srdcl_fluid *fluid);

SRDCL_API size_t srdcl_fluid_particle_count(const srdcl_fluid *fluid);
SRDCL_API int srdcl_fluid_dimensions(const srdcl_fluid *fluid);

/* The number of the next step: `first_step` plus the steps made. */
SRDCL_API uint64_t srdcl_fluid_step(const srdcl_fluid *fluid);

/* Every key, resolved, as the JSON of a point's `parameters`. */
SRDCL_API srdcl_status srdcl_fluid_parameters(const srdcl_fluid *fluid, char **json,
                                              srdcl_error *error);

/* Each array holds particle_count x dimensions numbers. A particle keeps its place in them.
 * Either array may be NULL, and is then not read or not changed. A position outside the walls or
 * inside a solid is bad input. */
SRDCL_API srdcl_status srdcl_fluid_get_particles(srdcl_fluid *fluid, double *positions,
                                                 double *velocities, srdcl_error *error);
SRDCL_API srdcl_status srdcl_fluid_set_particles(srdcl_fluid *fluid, const double *positions,
                                                 const double *velocities, srdcl_error *error);

/* The polymers and colloids of the `solutes` key, which srdcl_fluid_advance() moves. They have a
 * row for each bead and for each body, group after group. */
SRDCL_API size_t srdcl_fluid_solute_count(const srdcl_fluid *fluid);

/* A JSON list that gives each group's kind, count, sites, mass, diameter and inertia. */
SRDCL_API srdcl_status srdcl_fluid_solute_groups(const srdcl_fluid *fluid, char **json,
                                                 srdcl_error *error);

/* A row has `dimensions` numbers of an unwrapped position and of a velocity, 4 of a unit quaternion
 * with its scalar part first, and 3 of an angular velocity. A bead has neither of the last two.
 * An array that is NULL is left out. Overlaps and broken bonds are bad input, and change nothing.
 */
SRDCL_API srdcl_status srdcl_fluid_get_solutes(srdcl_fluid *fluid, double *positions,
                                               double *velocities, double *orientations,
                                               double *angular_velocities, srdcl_error *error);
SRDCL_API srdcl_status srdcl_fluid_set_solutes(srdcl_fluid *fluid, const double *positions,
                                               const double *velocities, const double *orientations,
                                               const double *angular_velocities,
                                               srdcl_error *error);

/* Makes `steps` steps. After a failure the fluid can only be destroyed. */
SRDCL_API srdcl_status srdcl_fluid_advance(srdcl_fluid *fluid, uint64_t steps, srdcl_error *error);

/* Makes one step, in whose collision `count` solutes take part. Give their positions at the end of
 * the step, wrapped or not, and their velocities, which are replaced by those after the collision.
 * Each has `dimensions` numbers of both, and one mass. Bad input, such as a solute in a solid,
 * leaves the fluid and the velocities as they were. Such a step has no fluxes. */
SRDCL_API srdcl_status srdcl_fluid_step_with(srdcl_fluid *fluid, size_t count,
                                             const double *positions, double *velocities,
                                             const double *masses, srdcl_error *error);

/* A warning that the fluid's steps have earned since this was last called, or NULL. Each is given
 * once. The text is the library's, and lasts. */
SRDCL_API const char *srdcl_fluid_take_warning(srdcl_fluid *fluid);

/* A loaded fluid goes on with the same bits as the saved one, on any device. Saving replaces the
 * file only once the new one is whole. */
SRDCL_API srdcl_status srdcl_fluid_save(srdcl_fluid *fluid, const char *path, srdcl_error *error);
SRDCL_API srdcl_status srdcl_fluid_load(const char *path, const srdcl_options *options,
                                        srdcl_fluid **fluid, srdcl_error *error);

/* The fluxes of one step, counted from 0, of the last srdcl_fluid_advance(). Those of its last
 * 65536 steps are kept. A fluid with solutes, walls, solids or a force has none. A sheared one has
 * only the stress of x along the last axis, relative to its flow. */
SRDCL_API srdcl_status srdcl_fluid_fluxes(const srdcl_fluid *fluid, uint64_t step,
                                          srdcl_fluxes *fluxes, srdcl_error *error);

/* The `state_hash` that a study of one replica reports after as many steps. */
SRDCL_API srdcl_status srdcl_fluid_state_hash(srdcl_fluid *fluid, uint64_t *hash,
                                              srdcl_error *error);

/* ---- Devices ---- */

/* Lists the OpenCL devices and the native build, as SRDCL_TEXT or SRDCL_JSON. */
SRDCL_API srdcl_status srdcl_devices(srdcl_format format, char **text, srdcl_error *error);

/* Checks devices against the native build, bit for bit: all of them, unless the options name some.
 * A mismatch gives SRDCL_FAILED, and `report` is set then too. */
SRDCL_API srdcl_status srdcl_selftest(const srdcl_options *options, char **report,
                                      srdcl_error *error);

/* Times devices and pipelines on the config's points, or on standard cases if `config` is NULL. */
SRDCL_API srdcl_status srdcl_bench(const srdcl_config *config, const srdcl_options *options,
                                   srdcl_format format, char **report, srdcl_error *error);

#ifdef __cplusplus
}
#endif
#endif
