/* The table of config keys. It drives parsing, limits, help, the JSON Schema and the output. */
#ifndef SRD_KEYS_H
#define SRD_KEYS_H
#include "base/json.h"
#include "base/point.h"

enum {
    SRD_MAX_CONFIG_BYTES = 1 << 20,
    SRD_MAX_NESTING = 8,
    SRD_MAX_POINTS = 50000,
    SRD_MAX_REPLICAS = 10000,
    SRD_MAX_CELLS = 1 << 27,
    SRD_MAX_PARTICLES = 400000000
};

/* A group comes just before its members, whose names are "group.member". */
typedef enum {
    SRD_KEY_MODEL,
    SRD_KEY_BOX,
    SRD_KEY_DENSITY,
    SRD_KEY_ALPHA,
    SRD_KEY_TAU,
    SRD_KEY_KT,
    SRD_KEY_MEAN_FREE_PATH,
    SRD_KEY_STEPS,
    SRD_KEY_WARMUP,
    SRD_KEY_REPLICAS,
    SRD_KEY_TARGET_ERROR,
    SRD_KEY_SEED,
    SRD_KEY_MEASURE,
    SRD_KEY_FLUX_FORM,
    SRD_KEY_WINDOW,
    SRD_KEY_GRID_SHIFT,
    SRD_KEY_FLOW,
    SRD_KEY_THERMOSTAT,
    SRD_KEY_FORCE,
    SRD_KEY_FORCE_KIND,
    SRD_KEY_FORCE_AMPLITUDE,
    SRD_KEY_WALLS,
    SRD_KEY_WALLS_KIND,
    SRD_KEY_WALLS_VELOCITY,
    SRD_KEY_SAVE_SERIES,
    SRD_KEY_FIELDS,
    SRD_KEY_SNAPSHOT,
    SRD_KEY_INITIAL,
    SRD_KEY_INITIAL_POSITIONS,
    SRD_KEY_INITIAL_VELOCITIES,
    SRD_KEY_FIRST_STEP,
    SRD_KEYS
} srd_key_id;

typedef enum {
    SRD_TYPE_CHOICE,
    SRD_TYPE_REAL,
    SRD_TYPE_WHOLE,
    SRD_TYPE_FLAG,
    SRD_TYPE_BOX,
    SRD_TYPE_VECTOR,
    SRD_TYPE_CHOICES,
    SRD_TYPE_INTERVAL, /* false, true, or a number of steps */
    SRD_TYPE_PATH,
    SRD_TYPE_GROUP
} srd_key_type;

typedef struct {
    const char *name;
    srd_key_type type;
    size_t offset; /* in srd_point */
    double low, high;
    const char *const *choices;
    const char *fallback; /* the default, as the manual gives it */
    const char *help;
} srd_key;

extern const srd_key srd_keys[SRD_KEYS];
extern const srd_point srd_default_point;
extern const char *const srd_quantity_names[SRD_QUANTITIES + 1];

/* One past the last member of a group; for any other key, the next key. */
srd_key_id srd_key_group_end(srd_key_id key);

/* Whether null may stand for the key's default: so only where that is "none" or automatic. */
bool srd_key_takes_null(srd_key_id key);

/* What a key accepts, in words. */
void srd_key_allowed(srd_text *text, const srd_key *key);

#endif
