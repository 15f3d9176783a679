#include "config/keys.h"

const char *const srd_quantity_names[] = {
    "viscosity", "thermal_diffusivity", "self_diffusion", "relaxation", "profile", NULL};

#define AT(field) offsetof(srd_point, field)
#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define LARGEST_WHOLE 9007199254740991.0 /* JSON numbers are doubles */

const srd_point srd_default_point = {.box = {8, 8, 8},
                                     .density = 10,
                                     .alpha = 130,
                                     .tau = 1,
                                     .kT = 1,
                                     .replicas = 1,
                                     .seed = 1,
                                     .grid_shift = true};

const srd_key srd_keys[SRD_KEYS] = {
    {"model", SRD_TYPE_CHOICE, AT(model), 0, 0, CHOICES("A", "B", "2D"), "\"A\"",
     "Collision rule. A rotates about a random axis, B about x, y or z, and 2D in the plane."},
    {"box", SRD_TYPE_BOX, AT(box), 1, 4096, NULL, "8", "Cells along each axis."},
    {"density", SRD_TYPE_REAL, AT(density), 1e-6, 1e5, NULL, "10",
     "Mean particles in a cell, M. The box holds round(M x cells) particles."},
    {"alpha", SRD_TYPE_REAL, AT(alpha), 0, 180, NULL, "130", "Rotation angle in degrees."},
    {"tau", SRD_TYPE_REAL, AT(tau), 1e-9, 1e9, NULL, "1", "Time step."},
    {"kT", SRD_TYPE_REAL, AT(kT), 1e-12, 1e12, NULL, "1", "Temperature."},
    {"mean_free_path", SRD_TYPE_REAL, AT(mean_free_path), 1e-4, 1e4, NULL, "tau sqrt(kT)",
     "Sets kT through lambda = tau sqrt(kT). Give this or kT, not both."},
    {"steps", SRD_TYPE_WHOLE, AT(steps), 1, 1e12, NULL, "50000, or to suit what is measured",
     "Measured steps of each replica. With target_error, the most that it may take."},
    {"warmup", SRD_TYPE_WHOLE, AT(warmup), 0, 1e12, NULL, "0, or 8 relaxation times if needed",
     "Steps discarded before measuring. An undriven fluid starts in equilibrium."},
    {"replicas", SRD_TYPE_WHOLE, AT(replicas), 1, SRD_MAX_REPLICAS, NULL,
     "1; up to 64 with target_error", "Independent boxes for each point."},
    {"target_error", SRD_TYPE_REAL, AT(target_error), 1e-5, 0.5, NULL, "none",
     "Run until every coefficient has this relative 1-sigma error: 0.01, or 1%."},
    {"seed", SRD_TYPE_WHOLE, AT(seed), 0, LARGEST_WHOLE, NULL, "1", "Seed of the random numbers."},
    {"measure", SRD_TYPE_CHOICES, AT(measure), 0, 0, srd_quantity_names,
     "the first two; viscosity with a thermostat; profile with walls or a force",
     "What to measure."},
    {"flux_form", SRD_TYPE_CHOICE, AT(flux_form), 0, 0, CHOICES("particle", "cell"), "\"particle\"",
     "Form of the fluxes I2 and I5. The totals agree; the cell form is the 2003 paper's."},
    {"window", SRD_TYPE_WHOLE, AT(window), 1, 16000, NULL, "automatic",
     "Cut the Green-Kubo sums at this lag, with nothing added for later ones."},
    {"grid_shift", SRD_TYPE_FLAG, AT(grid_shift), 0, 0, NULL, "true",
     "Shift the cells at random before each collision."},
    {"flow", SRD_TYPE_VECTOR, AT(flow), -1e6, 1e6, NULL, "at rest", "Mean velocity of the fluid."},
    {"thermostat", SRD_TYPE_CHOICE, AT(thermostat), 0, 0, CHOICES("none", "cell"), "\"none\"",
     "With cell, each cell draws a new relative energy in every step."},
    {"force", SRD_TYPE_GROUP, 0, 0, 0, NULL, "none", "An acceleration along x."},
    {"force.kind", SRD_TYPE_CHOICE, AT(force_kind), 0, 0, CHOICES("none", "constant", "sine"),
     "\"none\"", "A sine force has one period along the last axis."},
    {"force.amplitude", SRD_TYPE_REAL, AT(force_amplitude), -1e9, 1e9, NULL, "none",
     "Its size, F."},
    {"walls", SRD_TYPE_GROUP, 0, 0, 0, NULL, "none", "Bounce-back walls normal to the last axis."},
    {"walls.kind", SRD_TYPE_CHOICE, AT(walls), 0, 0, CHOICES("none", "plates"), "\"none\"",
     "Plates close both ends of that axis."},
    {"walls.velocity", SRD_TYPE_REAL, AT(wall_velocity), -1e6, 1e6, NULL, "0",
     "The upper plate slides along x at this velocity, and the lower one at its opposite."},
    {"save_series", SRD_TYPE_FLAG, AT(save_series), 0, 0, NULL, "false",
     "Write I2 and I5 of every step as .npy files."},
    {"fields", SRD_TYPE_FLAG, AT(fields), 0, 0, NULL, "false",
     "Write the time-averaged density, velocity and temperature of each cell as VTK."},
    {"snapshot", SRD_TYPE_INTERVAL, AT(snapshot), 1, 1e12, NULL, "false",
     "Write replica 0's last particles as .npy and XYZ. A number adds a frame that often."},
    {"initial", SRD_TYPE_GROUP, 0, 0, 0, NULL, "none",
     "Start from .npy files of float32 or float64, with a row for each particle."},
    {"initial.positions", SRD_TYPE_PATH, AT(initial_positions), 0, 0, NULL, "none",
     "In a config file, a relative path starts from that file's folder."},
    {"initial.velocities", SRD_TYPE_PATH, AT(initial_velocities), 0, 0, NULL,
     "Maxwell velocities at kT", "The velocities of the same particles."},
    {"first_step", SRD_TYPE_WHOLE, AT(first_step), 0, LARGEST_WHOLE, NULL, "0",
     "Number of the first step in the random streams, to follow on from a snapshot."},
};

srd_key_id srd_key_group_end(srd_key_id key) {
    srd_key_id end = key + 1;
    while (srd_keys[key].type == SRD_TYPE_GROUP && end < SRD_KEYS &&
           strchr(srd_keys[end].name, '.'))
        end++;
    return end;
}

bool srd_key_takes_null(srd_key_id key) {
    return (key >= SRD_KEY_KT && key <= SRD_KEY_TARGET_ERROR) || key == SRD_KEY_MEASURE ||
           key == SRD_KEY_INITIAL_VELOCITIES || key == SRD_KEY_WINDOW || key == SRD_KEY_FLOW ||
           srd_keys[key].type == SRD_TYPE_GROUP;
}

static void list_names(srd_text *text, const char *const *names, const char *last_word) {
    for (size_t i = 0; names[i]; i++)
        srd_text_print(text, "%s\"%s\"", i == 0 ? "" : names[i + 1] ? ", " : last_word, names[i]);
}

static void list_members(srd_text *text, srd_key_id group) {
    const char *names[SRD_KEYS] = {0};
    for (srd_key_id key = group + 1; key < srd_key_group_end(group); key++)
        names[key - group - 1] = strchr(srd_keys[key].name, '.') + 1;
    srd_text_print(text, "an object with ");
    list_names(text, names, " and ");
    srd_text_print(text, ", or its \"%s\" alone", names[0]);
}

void srd_key_allowed(srd_text *text, const srd_key *key) {
    const srd_label range = key->high == LARGEST_WHOLE
                                ? srd_label_print("from %g to 2^53 - 1", key->low)
                                : srd_label_print("from %g to %g", key->low, key->high);
    static const char *const forms[] = {
        [SRD_TYPE_REAL] = "a number %s",
        [SRD_TYPE_WHOLE] = "a whole number %s",
        [SRD_TYPE_FLAG] = "true or false",
        [SRD_TYPE_BOX] = "a whole number %s, or a list with one for each axis",
        [SRD_TYPE_VECTOR] = "a list with one number %s for each axis",
        [SRD_TYPE_INTERVAL] = "true, false, or a whole number %s",
        [SRD_TYPE_PATH] = "the path of a file"};
    if (key->type == SRD_TYPE_GROUP) {
        list_members(text, (srd_key_id)(key - srd_keys));
    } else if (key->choices) {
        srd_text_print(text, "%s", key->type == SRD_TYPE_CHOICES ? "a list from " : "");
        list_names(text, key->choices, key->type == SRD_TYPE_CHOICES ? " and " : " or ");
    } else {
        srd_text_print(text, forms[key->type], range.text);
    }
}
