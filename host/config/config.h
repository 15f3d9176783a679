/* From the words of a config to resolved points. The parts come in the order in which they build on
 * each other. */
#pragma once
#include "measure/measure.h"
#include "solids/solids.h"
#include "solutes/solutes.h"

/* ---- keys.c ---- */

/* The key with this number, or NULL if there is none. */
const srd_key *srd_key_at(srd_key_id id);

/* Ignores letter case. Gives SRD_KEYS if there is no such key. */
srd_key_id srd_key_named(const char *name);

/* The keys in the order of the manual and of the output. */
typedef struct {
    srd_key_id at[SRD_KEYS];
    u32 count;
} srd_key_list;

srd_key_list srd_keys_in_order(void);

/* One past the last member of a group; for any other key, the next number. */
srd_key_id srd_key_group_end(srd_key_id id);

/* The names that a key takes, up to a NULL; or NULL. They may be put in `room`. */
typedef const char *srd_choice_room[SRD_MEASUREMENTS + 1];
const char *const *srd_key_choices(const srd_key *key, srd_choice_room room);

/* Where a point keeps a key's value. */
size_t srd_key_offset(srd_key_id id);

/* The value of a choice, flag or number, as a number. */
double srd_point_value(const srd_point *point, srd_key_id id);
void srd_point_set(srd_point *point, srd_key_id id, double value);

srd_point srd_default_point(void);

void srd_key_allowed(srd_text *text, srd_key_id id);

/* ---- modules.c ---- */

extern const srd_module *const srd_modules[SRD_MODULES];
extern const srd_own_buffer *const srd_own_buffers[SRD_MODULE_BUFFER_COUNT];

/* Enough rounds and workers for the stages of all the point's modules, which run side by side. */
srd_stage_size srd_stage_size_of(const srd_point *point);

/* The bytes that a checkpoint holds of one replica's particles and saved buffers. */
size_t srd_state_bytes(const srd_point *point, srd_features features);

/* Sets the features and traits, from the keys. */
void srd_point_describe(srd_point *point);

/* Sets the formulas, from the modules that the features switch on. */
void srd_point_add_formulas(srd_point *point);

/* Both of those, and all else that needs the number of particles and the temperature. Call it again
 * after any change to a resolved point's physics. */
void srd_point_derive(srd_point *point);

/* Lets each module set the keys that its own imply. Describe the point before and after. */
bool srd_reconcile_modules(const srd_resolver *resolver);

/* Lets each module refuse what it cannot be combined with. */
bool srd_check_modules(const srd_resolver *resolver);

/* ---- hints.c ---- */

/* What to suggest when a name or a value is refused. A hint never points to other physics: a name
 * that means something else gets an explanation, and only a slip of the fingers gets a guess.
 * Ignores letter case. Gives SRD_KEYS, and an error with a hint, if there is no such key. */
srd_key_id srd_key_find(const char *name, srdcl_error *error);

/* Adds a hint, if there is one, to the error that refused the value. */
void srd_hint_at_value(srd_key_id id, const cJSON *value, srdcl_error *error);

/* Says how the value was read and how to write the likely meaning, for free(); or NULL. `typed` is
 * the text after the equals sign, or NULL for a value from a file. */
char *srd_misreading_of(srd_key_id key, const char *typed, const cJSON *value, bool is_scan,
                        srdcl_error *error);

/* ---- values.c ---- */

/* A point whose keys are being filled in. */
typedef struct {
    srd_point point;
    bool is_set[SRD_KEYS], is_null[SRD_KEYS], is_scanned[SRD_KEYS];
    u32 box_axes, flow_axes; /* lengths of the lists given, or 0 */
    const cJSON *chosen;     /* the keys that were chosen for it, if it was stored */
} srd_draft;

/* Checks a value and stores it. Null, where allowed, leaves the default. Paths stay owned by the
 * JSON. */
bool srd_value_read(srd_draft *draft, srd_key_id key, const cJSON *value, srdcl_error *error);

/* Adds a key's resolved value, or null where it does not apply. */
void srd_value_write(srd_json parent, const char *name, const srd_point *point, srd_key_id key);

/* Every key of the point, as one object. */
void srd_point_write(srd_json object, const srd_point *point);

/* ---- syntax.c ---- */

/* UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, as UTF-8 for free(). Lines end in
 * \n. Bytes that are not UTF-8 pass through, since they do no harm in a comment. */
char *srd_decode(const char *bytes, size_t size, srdcl_error *error);

/* JSON as people type it: with comments, trailing commas, and numbers such as .5 or +2. Parses
 * UTF-8 text. On failure `line` says where. Duplicate keys, in any letter case, and text after the
 * value are refused. */
cJSON *srd_syntax_parse(const char *text, int *line, srdcl_error *error);

/* The line on which an object member's key stands. */
int srd_syntax_line(const cJSON *member);

typedef struct {
    srd_label name;
    srd_key_id key;    /* SRD_KEYS for `scan={...}`, and for a member of a group of solutes */
    cJSON *value;      /* the caller's to delete, even after a failure */
    const char *typed; /* the value within the text */
    bool is_scan;
} srd_assignment;

bool srd_assignment_parse(const char *text, srd_assignment *assignment, srdcl_error *error);

/* The list that "first:last:step" stands for. */
cJSON *srd_range_parse(const char *text, srdcl_error *error);

/* ---- config.c ---- */

typedef struct {
    cJSON *value;
    cJSON *scan;      /* a list of values, which wins over `value` */
    char *origin;     /* "file:line", or NULL for an assignment */
    char *misreading; /* how it was read, if something else was likely meant */
    u32 source;       /* which file or text it came from; 0 for an assignment */
    u32 order;        /* a scan's first key varies slowest */
} srd_setting;

struct srdcl_config {
    srd_setting settings[SRD_KEYS];
    u32 sources, scans;
    bool is_stored;
    const cJSON *stored_points; /* of run.json, while its plan is being made */
    cJSON *sources_of_copies;   /* of a stored run: for the path of each copy, the file that it came
                                   from */
};

void srd_config_clear(srdcl_config *config);

/* Each of these sets keys over those already there, and changes nothing if it fails. `name` labels
 * messages, and relative paths start from `folder`; either may be NULL. */
bool srd_config_read_file(srdcl_config *config, const char *path, srdcl_error *error);
bool srd_config_read_text(srdcl_config *config, const char *bytes, size_t size, const char *name,
                          const char *folder, srdcl_error *error);
bool srd_config_read_json(srdcl_config *config, const cJSON *object, const char *name,
                          const char *folder, srdcl_error *error);
bool srd_config_assign(srdcl_config *config, const char *assignment, srdcl_error *error);

/* The scanned keys, slowest first. Returns how many there are. */
u32 srd_config_scanned(const srdcl_config *config, srd_key_id *keys);

/* Writes the config as an object that srd_config_read_json() reads back. */
void srd_config_write(srd_json object, const srdcl_config *config);

/* ---- member_scans.c ---- */

/* Whether the name is of the form solutes.beads, or solutes.1.radius. */
bool srd_names_member(const char *name);

/* Whether a value is a list of what that member takes. */
bool srd_member_is_scan(const char *name, const cJSON *value);

/* Each of the setting's lists of groups, with each of the member's values. The caller deletes the
 * result, even after a failure. */
cJSON *srd_member_vary(const srd_setting *solutes, const char *name, const cJSON *values,
                       srdcl_error *error);

/* ---- initial.c ---- */

typedef struct {
    srd_particles particles;
    size_t count, dimensions;
} srd_initial;

/* `velocities` may be NULL. */
bool srd_initial_read(srd_initial *initial, const char *positions, const char *velocities,
                      srdcl_error *error);
void srd_initial_free(srd_initial *initial);

/* Refuses a NaN or an infinity; `name` says in what. */
bool srd_initial_finite(const double *values, size_t count, size_t dimensions, const char *name,
                        srdcl_error *error);

typedef struct {
    double mean[3], kT;
} srd_initial_motion;

srd_initial_motion srd_initial_motion_of(const srd_initial *initial);

/* Checks that they suit the point, and notes in it what its sums must have room for. */
bool srd_initial_check(const srd_initial *initial, srd_point *point, srdcl_error *error);

/* The part of that which refuses a speed, and notes the highest. Only shear needs the positions. */
bool srd_initial_check_speeds(const srd_initial *initial, srd_point *point, srdcl_error *error);

/* ---- resolve.c ---- */

/* What a config is wanted for. Theory needs no particles, so their limits do not bind it. An
 * outline has no solids, and the fewest particles that they could leave; it is made only of large
 * boxes. */
typedef enum { SRD_FOR_SIMULATION, SRD_FOR_THEORY, SRD_FOR_OUTLINE } srd_purpose;
enum { SRD_OUTLINED_PARTICLES = 1 << 24 };

/* What points refer to, and may share. */
typedef struct {
    srd_geometries *geometries;
    srd_mixtures *mixtures;
} srd_contents;

static inline void srd_contents_free(srd_contents contents) {
    srd_mixtures_free(contents.mixtures);
    srd_geometries_free(contents.geometries);
}

/* `initial` describes the `initial` files, if any. A simulation's solids and solutes are kept in
 * `contents`. On failure `blamed` is the key at fault. */
bool srd_resolve(srd_draft *draft, const srd_initial *initial, srd_contents *contents,
                 srd_purpose purpose, srd_key_id *blamed, srdcl_error *error);

/* Adds the keys that were chosen for a point, as its stored entry must give them back. */
void srd_point_write_chosen(srd_json object, const srd_point *point);

/* ---- plan.c ---- */

/* It points into its config, which must outlive it. */
typedef struct {
    srd_point *points;
    size_t count;
    srd_key_id scanned[SRD_KEYS];
    u32 scanned_count;
    const cJSON *scans[SRD_KEYS], *sources; /* the config's own */
    srd_initial initial;
    srd_contents contents;
    const char
        *misreadings[SRD_KEYS]; /* of values that may not have been read as they were meant */
} srd_plan;

/* The plan must be freed even if this fails. */
bool srd_plan_make(srd_plan *plan, const srdcl_config *config, srd_purpose purpose,
                   srdcl_error *error);
void srd_plan_free(srd_plan *plan);

/* The particles that every replica starts from, or NULL. */
const srd_particles *srd_plan_initial(const srd_plan *plan);

/* Adds the names of the scanned keys to a list. */
void srd_plan_write_scanned(srd_json list, const srd_plan *plan);

/* The path that the user gave for a file, if this one is a stored run's copy of it. */
const char *srd_plan_source(const srd_plan *plan, const char *path);

/* Names a point by its scanned values: "alpha=30 density=5". Empty without a scan. */
srd_label srd_plan_label(const srd_plan *plan, size_t index);

/* Describes a scan of solutes or solids, if there is one. `scan_labels` gets a name for each point
 * under each such key, and `scan_members` the paths of the members that differ. */
void srd_plan_write_labels(srd_json document, const srd_plan *plan);

/* A group of solutes, from its parameters: "2 chains of 10". */
srd_label srd_group_name(const cJSON *group);

/* Adds the point's warnings to a list. */
void srd_advice_write(srd_json list, const srd_point *point);

bool srd_is_advice(const srd_point *point, const char *text);

/* Passes on the warnings about values that may have been misread, then each kind of
 * warning once. */
void srd_advice_tell(const srd_plan *plan, const srdcl_options *options);

/* One message for the `count` points that earn a kind of warning. */
void srd_warn_of_points(const srd_plan *plan, const srdcl_options *options, size_t worst,
                        size_t count, const char *warning);

/* ---- constants.c ---- */

/* The key depends on the seed and the physics, but not on what is measured or for how long. */
u64 srd_philox_key(const srd_point *point);

srd_constants srd_constants_of(const srd_point *point);

/* ---- reference.c ---- */

char *srd_key_reference(srdcl_format format, srdcl_error *error);
