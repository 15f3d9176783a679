/* What the host knows of a collision rule, a boundary or force, or an observable. */
#pragma once
#include "model/point.h"

/* ---- Config keys ---- */

/* A config key. Its description drives parsing, limits, help, the JSON Schema and the output. */

enum {
    SRD_MAX_CONFIG_BYTES = 1 << 20,
    SRD_MAX_NESTING = 8,
    SRD_MAX_POINTS = 50000,
    SRD_MAX_REPLICAS = 10000,
    SRD_MAX_CELLS = 1 << 27,
    SRD_MAX_PARTICLES = 400000000
};

/* The keys that belong to no module. A group comes just before its members, whose names are
 * "group.member". */
enum {
    SRD_KEY_MODEL,
    SRD_KEY_BOX,
    SRD_KEY_DENSITY,
    SRD_KEY_TAU,
    SRD_KEY_KT,
    SRD_KEY_MEAN_FREE_PATH,
    SRD_KEY_GRID_SHIFT,
    SRD_KEY_FLOW,
    SRD_KEY_STEPS,
    SRD_KEY_WARMUP,
    SRD_KEY_REPLICAS,
    SRD_KEY_TARGET_ERROR,
    SRD_KEY_SEED,
    SRD_KEY_MEASURE,
    SRD_KEY_WINDOW,
    SRD_KEY_SNAPSHOT,
    SRD_KEY_INITIAL,
    SRD_KEY_INITIAL_POSITIONS,
    SRD_KEY_INITIAL_VELOCITIES,
    SRD_KEY_FIRST_STEP,
    SRD_CORE_KEYS,
    SRD_KEYS = SRD_CORE_KEYS + SRD_MODULES * SRD_OWN_KEYS
};

/* Each module's keys follow those. A module need not use all of its numbers. */
typedef u32 srd_key_id;
#define SRD_FIRST_KEY_OF(id) (SRD_CORE_KEYS + (id)*SRD_OWN_KEYS)
#define SRD_OWN_KEY(module, number) (SRD_FIRST_KEY_OF(SRD_MODULE_##module) + (number))

typedef enum {
    SRD_TYPE_CHOICE,
    SRD_TYPE_REAL,
    SRD_TYPE_WHOLE,
    SRD_TYPE_FLAG,
    SRD_TYPE_BOX,
    SRD_TYPE_VECTOR,
    SRD_TYPE_MEASUREMENTS,
    SRD_TYPE_INTERVAL, /* false, true, or a number of steps */
    SRD_TYPE_PATH,
    SRD_TYPE_SHAPES,
    SRD_TYPE_OBJECTS,
    SRD_TYPE_GROUP
} srd_key_type;

typedef struct {
    const char *name;
    srd_key_type type;
    double low, high;
    const char *const *choices;
    const char *fallback; /* the default, as the manual gives it */
    const char *help;
    double initial;    /* that default, where it is a number other than 0 */
    bool takes_null;   /* for a default that is "none" or automatic */
    bool needs_module; /* results give null where its module is off */
    const char *units; /* that may follow a number, joined by spaces */
    size_t offset;     /* in srd_point, of a key that belongs to no module */
} srd_key;

/* Whether a key's value is a list of JSON objects, which a config tidies as it takes them in. */
static inline bool srd_is_object_list(srd_key_type type) {
    return type == SRD_TYPE_SHAPES || type == SRD_TYPE_OBJECTS;
}

#define SRD_CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* A point whose keys are being held against each other. */
typedef struct {
    srd_point *point;
    bool *is_set; /* for each key */
    const bool *is_null, *is_scanned;
    srd_key_id *blamed;
    srdcl_error *error;
} srd_resolver;

#define SRD_REFUSE(resolver, key, ...)                                                             \
    (*(resolver)->blamed = (key), srd_refuse((resolver)->error, __VA_ARGS__))

/* ---- Modules ---- */

/* Each is one file that defines `srd_NAME_module`, for its row in kernels/step/modules.h. Any
 * function may be NULL. Apart from `describe`, `reconcile` and `check`, they are called only for a
 * point whose features switch the module on. */

/* Limits on what a particle can do, in units of sqrt(kT). They set the range of the
 * integer sums. */
typedef struct {
    double speed;
    double kick, energy_gain; /* in one collision; the rules set these for the observables */
} srd_bounds;

enum { SRD_WARNING_SIZE = 480 };

/* A warning that can be given before a point runs. It writes its text if the point earns it, and
 * returns how badly: 0 for not at all. */
typedef double srd_advice(const srd_point *point, char *warning);

#define SRD_WARN_IF(condition, badness, ...)                                                       \
    ((condition) && snprintf(warning, SRD_WARNING_SIZE, __VA_ARGS__) > 0 ? (badness) : 0.0)

/* A stage between passes; see kernels/core/pass.h. It can keep at most `items` workers busy. */
typedef struct {
    u32 rounds, items;
    u32 joined_rounds; /* where a work-item has one lane, if it then needs fewer; else 0 */
} srd_stage_size;

static inline u32 srd_stage_rounds(srd_stage_size size, u32 lanes) {
    return lanes == 1 && size.joined_rounds ? size.joined_rounds : size.rounds;
}

static inline srd_stage_size srd_larger_stage(srd_stage_size a, srd_stage_size b) {
    return (srd_stage_size){(u32)srd_max(a.rounds, b.rounds), (u32)srd_max(a.items, b.items),
                            (u32)srd_max(srd_stage_rounds(a, 1), srd_stage_rounds(b, 1))};
}

/* A device buffer that a module owns. Each replica has its own part of it. */
typedef struct {
    u32 (*words)(const srd_point *); /* the size of that part; 0 if the module is off */
    /* Writes its first contents over zeros. It may be NULL. */
    bool (*fill)(const srd_point *, const srd_job *, u32 *words, srdcl_error *);
    /* Whether checkpoints and saved fluids hold it. If not, it is filled again on each resume, and
     * so must carry nothing from one step to the next. */
    bool is_saved;
    /* Adds `count` saved words from `first` on to the state's hash and totals. It may be NULL. */
    void (*add_totals)(const srd_point *, const srd_units *, u32 first, u32 count, const u32 *words,
                       srd_particle_totals *);
} srd_own_buffer;

typedef struct {
    srd_key keys[SRD_OWN_KEYS];
    /* Sets its feature bits and the point's traits. */
    void (*describe)(srd_point *);
    /* Sets the keys that its own imply, or refuses them. The formulas alone need this too. */
    bool (*reconcile)(const srd_resolver *);
    /* Refuses what it cannot be combined with. */
    bool (*check)(const srd_resolver *);
    srd_advice *advice[5];

    /* Adds to the formulas of the modules before it. */
    void (*formulas)(srd_point *);

    /* Fills in its part of the kernels' constants. */
    void (*configure)(const srd_point *, srd_bounds *, srd_constants *);
    srd_stage_size (*stage_size)(const srd_point *);
} srd_module;

static inline bool srd_module_is_on(const srd_point *point, srd_module_id id) {
#define SRD_SWITCH_OF(name, feature) feature,
    static const srd_features switches[SRD_MODULES] = { SRD_ALL_MODULES(SRD_SWITCH_OF) };
    assert(id < SRD_MODULES);
    return switches[id] == SRD_BY_DEFAULT ? SRD_ROTATES(point->features)
                                          : (point->features & switches[id]) != 0;
}

/* Visits the modules that the point switches on. */
#define FOR_MODULES_OF(point, id)                                                                  \
    for (srd_module_id(id) = 0; (id) < SRD_MODULES; (id)++)                                        \
        if (srd_module_is_on(point, id))

#define SRD_DECLARE_MODULE(name, feature) extern const srd_module srd_##name##_module;
SRD_ALL_MODULES(SRD_DECLARE_MODULE)

#define SRD_DECLARE_BUFFER(name) extern const srd_own_buffer srd_##name##_buffer;
SRD_MODULE_BUFFERS(SRD_DECLARE_BUFFER)

/* The magic number for terms up to `bound`, which then take 22 bits. */
static inline float srd_magic_for(double bound) {
    return (float)(3.0 * srd_power_above(bound));
}

static inline double srd_quantum_of(float magic) {
    return magic / (double)SRD_ROUNDING_MAGIC;
}

/* ---- The rules' keys, which bear on each other ---- */

/* Each rule has one key. The place after it notes that the rule has changed the thermostat. */
enum { SRD_RULE_KEY, SRD_SET_THERMOSTAT };
enum { SRD_NO_THERMOSTAT, SRD_CELL_THERMOSTAT };

#define SRD_RULE_VALUE(point, module) ((point)->own[SRD_MODULE_##module][SRD_RULE_KEY])

/* The values of the key `rule`, which andersen.c owns. */
#define SRD_RULE_NAMES "rotation", "andersen"
enum { SRD_ROTATION_RULE, SRD_ANDERSEN_RULE };

static inline const char *srd_rule_name(const srd_point *point) {
    static const char *const names[] = {SRD_RULE_NAMES};
    return names[SRD_RULE_VALUE(point, andersen).choice];
}

static inline bool srd_has_rule(const srd_point *point, const char *name) {
    return strcmp(srd_rule_name(point), name) == 0;
}
