/* Every config key: those of the core, and those of each module. */
#include "config/config.h"

#include <strings.h>

#define AT(field) .offset = offsetof(srd_point, field)
#define LARGEST_WHOLE 9007199254740991.0 /* JSON numbers are doubles */

static const srd_key core_keys[SRD_CORE_KEYS] = {
    {"model", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES("A", "B", "2D"), "\"A\"",
     "A rotates about a random axis, and B about x, y or z. 2D is a plane fluid, with any rule.",
     AT(model)},
    {"box", SRD_TYPE_BOX, 1, 4096, NULL, "8", "Cells along each axis.", .initial = 8, AT(box)},
    {"density", SRD_TYPE_REAL, 1e-6, 1e5, NULL, "10",
     "Mean particles in a cell of fluid, M. The box holds round(M x cells x porosity) particles.",
     .initial = 10, AT(density)},
    {"tau", SRD_TYPE_REAL, 1e-9, 1e9, NULL, "1; 0.1 with solutes, unless mean_free_path is set",
     "Time step.", .initial = 1, AT(tau)},
    {"kT", SRD_TYPE_REAL, 1e-12, 1e12, NULL, "1", "Temperature.", .initial = 1, .takes_null = true,
     AT(kT)},
    {"mean_free_path", SRD_TYPE_REAL, 1e-4, 1e4, NULL, "tau sqrt(kT)",
     "Sets kT through lambda = tau sqrt(kT). Give this or kT, not both.", .takes_null = true,
     AT(mean_free_path)},
    {"grid_shift", SRD_TYPE_FLAG, 0, 0, NULL, "true",
     "Shift the cells at random before each collision.", .initial = 1, AT(grid_shift)},
    {"flow", SRD_TYPE_VECTOR, -1e6, 1e6, NULL, "at rest", "Mean velocity of the fluid.",
     .takes_null = true, AT(flow)},
    {"steps", SRD_TYPE_WHOLE, 1, 1e12, NULL, "50000, or to suit what is measured",
     "Measured steps of each replica. With target_error, the most that it may take.",
     .takes_null = true, AT(steps)},
    {"warmup", SRD_TYPE_WHOLE, 0, 1e12, NULL, "0, or 8 relaxation times if needed",
     "Steps discarded before measuring. An undriven fluid starts in equilibrium.",
     .takes_null = true, AT(warmup)},
    {"replicas", SRD_TYPE_WHOLE, 1, SRD_MAX_REPLICAS, NULL,
     "1; with target_error up to 64, or 132 with flows or solutes",
     "Independent boxes for each point.", .initial = 1, .takes_null = true, AT(replicas)},
    {"target_error", SRD_TYPE_REAL, 1e-5, 0.5, NULL, "none",
     "Run until every coefficient has this relative 1-sigma error: 0.01, or 1%.",
     .takes_null = true, .units = "%", AT(target_error)},
    {"seed", SRD_TYPE_WHOLE, 0, LARGEST_WHOLE, NULL, "1", "Seed of the random numbers.",
     .initial = 1, AT(seed)},
    {"measure", SRD_TYPE_MEASUREMENTS, 0, 0, NULL,
     "the first two; viscosity at a held temperature; profile with walls or a force; shear with "
     "shear_rate; permeability with solids",
     "What to measure.", .takes_null = true, AT(measure)},
    {"window", SRD_TYPE_WHOLE, 1, 16000, NULL, "automatic",
     "Cut the Green-Kubo sums at this lag, with nothing added for later ones.", .takes_null = true,
     AT(window)},
    {"snapshot", SRD_TYPE_INTERVAL, 1, 1e12, NULL, "false",
     "Write replica 0's last particles as .npy and XYZ. A number adds a frame that often.",
     AT(snapshot)},
    {"initial", SRD_TYPE_GROUP, 0, 0, NULL, "none",
     "Start from .npy files of float32 or float64, with a row for each particle.",
     .takes_null = true},
    {"initial.positions", SRD_TYPE_PATH, 0, 0, NULL, "none",
     "In a config file, a relative path starts from that file's folder.", AT(initial.positions)},
    {"initial.velocities", SRD_TYPE_PATH, 0, 0, NULL, "Maxwell velocities at kT",
     "The velocities of the same particles.", .takes_null = true, AT(initial.velocities)},
    {"first_step", SRD_TYPE_WHOLE, 0, LARGEST_WHOLE, NULL, "0",
     "Number of the first step in the random streams, to follow on from a snapshot.",
     AT(first_step)},
};

const srd_key *srd_key_at(srd_key_id id) {
    if (id < SRD_CORE_KEYS)
        return &core_keys[id];
    const u32 own = id - SRD_CORE_KEYS;
    const srd_key *key =
        id < SRD_KEYS ? &srd_modules[own / SRD_OWN_KEYS]->keys[own % SRD_OWN_KEYS] : NULL;
    return key && key->name ? key : NULL;
}

srd_key_id srd_key_named(const char *name) {
    srd_key_id id = 0;
    while (id < SRD_KEYS && !(srd_key_at(id) && strcasecmp(name, srd_key_at(id)->name) == 0))
        id++;
    return id;
}

srd_key_id srd_key_group_end(srd_key_id id) {
    srd_key_id end = id + 1;
    while (srd_key_at(id)->type == SRD_TYPE_GROUP && srd_key_at(end) &&
           strchr(srd_key_at(end)->name, '.'))
        end++;
    return end;
}

/* The keys of the physics come first, and then those of the run. */
srd_key_list srd_keys_in_order(void) {
    static const srd_key_id spans[][2] = {{0, SRD_KEY_STEPS},
                                          {SRD_CORE_KEYS, SRD_FIRST_KEY_OF(SRD_FIRST_OBSERVABLE)},
                                          {SRD_KEY_STEPS, SRD_CORE_KEYS},
                                          {SRD_FIRST_KEY_OF(SRD_FIRST_OBSERVABLE), SRD_KEYS}};
    srd_key_list list = {0};
    for (size_t i = 0; i < SRD_COUNT(spans); i++)
        for (srd_key_id id = spans[i][0]; id < spans[i][1]; id++)
            if (srd_key_at(id))
                list.at[list.count++] = id;
    return list;
}

const char *const *srd_key_choices(const srd_key *key, srd_choice_room room) {
    if (key->type != SRD_TYPE_MEASUREMENTS)
        return key->choices;
    size_t count = 0;
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        if (srd_measurement_at(i)->name)
            room[count++] = srd_measurement_at(i)->name;
    room[count] = NULL;
    return room;
}

size_t srd_key_offset(srd_key_id id) {
    return id < SRD_CORE_KEYS ? core_keys[id].offset
                              : offsetof(srd_point, own) + (id - SRD_CORE_KEYS) * sizeof(srd_value);
}

double srd_point_value(const srd_point *point, srd_key_id id) {
    const void *field = (const char *)point + srd_key_offset(id);
    switch (srd_key_at(id)->type) {
    case SRD_TYPE_CHOICE:
        return *(const u32 *)field;
    case SRD_TYPE_REAL:
        return *(const double *)field;
    case SRD_TYPE_WHOLE:
    case SRD_TYPE_INTERVAL:
        return (double)*(const u64 *)field;
    case SRD_TYPE_FLAG:
        return *(const bool *)field;
    default:
        return 0.0;
    }
}

void srd_point_set(srd_point *point, srd_key_id id, double value) {
    void *field = (char *)point + srd_key_offset(id);
    const srd_key_type type = srd_key_at(id)->type;
    if (type == SRD_TYPE_CHOICE)
        *(u32 *)field = (u32)value;
    else if (type == SRD_TYPE_REAL)
        *(double *)field = value;
    else if (type == SRD_TYPE_WHOLE || type == SRD_TYPE_INTERVAL)
        *(u64 *)field = (u64)value;
    else if (type == SRD_TYPE_FLAG)
        *(bool *)field = value != 0.0;
    else if (type == SRD_TYPE_BOX)
        point->box[0] = point->box[1] = point->box[2] = (u32)value;
}

srd_point srd_default_point(void) {
    srd_point point = {0};
    for (srd_key_id id = 0; id < SRD_KEYS; id++)
        if (srd_key_at(id))
            srd_point_set(&point, id, srd_key_at(id)->initial);
    return point;
}

static void list_names(srd_text *text, const char *const *names, const char *last_word) {
    for (size_t i = 0; names[i]; i++)
        srd_text_print(text, "%s\"%s\"", i == 0 ? "" : names[i + 1] ? ", " : last_word, names[i]);
}

static void list_members(srd_text *text, srd_key_id group) {
    const char *names[SRD_KEYS] = {0};
    for (srd_key_id key = group + 1; key < srd_key_group_end(group); key++)
        names[key - group - 1] = strchr(srd_key_at(key)->name, '.') + 1;
    srd_text_print(text, "an object with ");
    list_names(text, names, " and ");
    srd_text_print(text, ", or its \"%s\" alone", names[0]);
}

void srd_key_allowed(srd_text *text, srd_key_id id) {
    const srd_key *key = srd_key_at(id);
    srd_choice_room room;
    const char *const *choices = srd_key_choices(key, room);
    const srd_label range = key->high == 0x1p53 - 1.0
                                ? srd_label_print("from %g to 2^53 - 1", key->low)
                                : srd_label_print("from %g to %g", key->low, key->high);
    static const char *const forms[] = {
        [SRD_TYPE_REAL] = "a number %s",
        [SRD_TYPE_WHOLE] = "a whole number %s",
        [SRD_TYPE_FLAG] = "true or false",
        [SRD_TYPE_BOX] = "a whole number %s, or a list with one for each axis",
        [SRD_TYPE_VECTOR] = "a list with one number %s for each axis",
        [SRD_TYPE_INTERVAL] = "true, false, or a whole number %s",
        [SRD_TYPE_PATH] = "the path of a file",
        [SRD_TYPE_SHAPES] = "a list of shapes",
        [SRD_TYPE_OBJECTS] = "a list of groups"};
    if (key->type == SRD_TYPE_GROUP) {
        list_members(text, id);
    } else if (choices) {
        srd_text_print(text, "%s", key->type == SRD_TYPE_MEASUREMENTS ? "a list from " : "");
        list_names(text, choices, key->type == SRD_TYPE_MEASUREMENTS ? " and " : " or ");
    } else {
        srd_text_print(text, forms[key->type], range.text);
    }
}
