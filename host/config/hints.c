/* What to say of a name or a value that is refused, or was likely meant otherwise. */
#include "config/config.h"

#include <ctype.h>
#include <strings.h>

/* Names are as for srd_is_among(). */
typedef struct {
    const char *names, *hint;
} known_name;

/* What other codes and the literature call things. */
static const known_name other_keys[] = {
    {"M rho gamma n_c nc",
     "did you mean \"density\"? It is the mean number of particles in a cell"},
    {"L box_size boxsize", "did you mean \"box\"? It counts cells"},
    {"angle theta phi", "did you mean \"alpha\"? It is in degrees"},
    {"T kBT temp temperature", "did you mean \"kT\"?"},
    {"lambda mfp", "did you mean \"mean_free_path\"?"},
    {"m mass",
     "the particle mass is the unit of mass. For a mass m, give kT / m as kT, and multiply "
     "dynamic viscosities by m"},
    {"a a0 cell cell_size cellsize",
     "the cell size is the unit of length. For a cell size a, give the box in cells and kT / a^2 "
     "as "
     "kT, and multiply diffusivities and kinematic viscosities by a^2"},
    {"dt h timestep time_step period",
     "did you mean \"tau\"? It is the time between collisions: where dt is a molecular dynamics "
     "step, tau is dt times the steps in a collision period"},
    {"N particles", "density times the cells of the box gives the number of particles"},
    {"t time", "a run's length is \"steps\", and its time is steps times tau"},
    {"shear gamma_dot gammadot strain_rate", "did you mean \"shear_rate\"?"},
    {"obstacles obstacle geometry mask sphere spheres cylinder pipe",
     "shapes go in \"solids\", as in solids='{\"kind\": \"sphere\", \"radius\": 3}'"},
    {"kB", "k_B is 1, so give the product as kT"},
    {"speed velocity", "\"flow\" moves the fluid, and \"walls.velocity\" the plates"},
    {"dim dimension dimensions", "models A and B are 3D, and model=2D is 2D"}};

static const struct {
    const char *key;
    known_name known;
} other_values[] = {
    {"model",
     {"AT AT-a AT+a MPC-AT MPCD-AT Andersen",
      "the Andersen rule is rule=andersen, and its +a form also has angular_momentum=true"}},
    {"rule",
     {"AT AT-a AT+a MPC-AT MPCD-AT",
      "that is \"andersen\"; its +a form also has angular_momentum=true"}},
    {"rule",
     {"SRD SR SRD-a SRD+a", "that is \"rotation\"; its +a form also has angular_momentum=true"}},
    {"thermostat", {"andersen AT", "the Andersen thermostat is a collision rule: rule=andersen"}},
    {"measure", {"sound sound_attenuation attenuation", "it comes with \"bulk_viscosity\""}},
    {"model", {"3D 3", "A and B are both 3D, and A is the usual one"}},
    {"model", {"SRD MPCD", "all three are SRD, and A is the usual one"}},
    {"thermostat", {"true on yes MBS", "\"cell\" is Maxwell-Boltzmann scaling in each cell"}},
    {"measure", {"porosity drag darcy", "it comes with \"permeability\""}},
    {"walls.kind", {"pipe cylinder sphere mask", "that goes in \"solids\""}},
    {"measure", {"dynamic_viscosity", "it comes with \"viscosity\""}},
    {"measure", {"thermal_conductivity conductivity", "it comes with \"thermal_diffusivity\""}},
    {"measure",
     {"prandtl prandtl_number",
      "it comes with \"viscosity\" and \"thermal_diffusivity\" together"}},
    {"measure",
     {"schmidt schmidt_number", "it comes with \"viscosity\" and \"self_diffusion\" together"}}};

enum { LONGEST_NAME = 40 };

/* Edits, counting a swap of neighbours as one, that turn one name into the other. */
static size_t distance(const char *a, const char *b) {
    const size_t rows = strnlen(a, LONGEST_NAME), columns = strnlen(b, LONGEST_NAME);
    u64 cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            cost[i][j] = i + j;
            if (i == 0 || j == 0)
                continue;
            const bool same = tolower((unsigned char)a[i - 1]) == tolower((unsigned char)b[j - 1]);
            cost[i][j] = srd_min(srd_min(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + (same ? 0 : 1));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = srd_min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

/* Short names are too near each other, and other words, for a guess. */
static void guess(const char *typed, const char *const *names, srdcl_error *error) {
    const size_t size = strnlen(typed, LONGEST_NAME);
    const char *best = NULL;
    size_t least = size < 4 ? 0 : size < 8 ? 2 : 3;
    for (; *names; names++) {
        const size_t edits = strncasecmp(typed, *names, size) == 0 ? 1 : distance(typed, *names);
        if (edits < least && strlen(*names) >= 3) {
            least = edits;
            best = *names;
        }
    }
    if (best)
        srd_error_append(error, " (did you mean \"%s\"?)", best);
}

static void hint_at_key(const char *typed, srdcl_error *error) {
    for (size_t i = 0; i < SRD_COUNT(other_keys); i++) {
        if (srd_is_among(typed, other_keys[i].names)) {
            srd_error_append(error, " (%s)", other_keys[i].hint);
            return;
        }
    }
    const srd_key_list keys = srd_keys_in_order();
    const char *names[SRD_KEYS + 2] = {0};
    for (u32 i = 0; i < keys.count; i++)
        names[i] = srd_key_at(keys.at[i])->name;
    names[keys.count] = "scan";
    guess(typed, names, error);
}

srd_key_id srd_key_find(const char *name, srdcl_error *error) {
    const srd_key_id id = srd_key_named(name);
    if (id == SRD_KEYS && srd_ok(error)) {
        srd_error_set(error, SRDCL_BAD_INPUT, "unknown key \"%s\"", srd_excerpt(name).text);
        hint_at_key(name, error);
        srd_error_append(error, "; `srdcl keys` lists them all");
    }
    return id;
}

static void hint_at_choice(const srd_key *key, const char *typed, srdcl_error *error) {
    for (size_t i = 0; i < SRD_COUNT(other_values); i++) {
        if (strcmp(key->name, other_values[i].key) == 0 &&
            srd_is_among(typed, other_values[i].known.names)) {
            srd_error_append(error, " (%s)", other_values[i].known.hint);
            return;
        }
    }
    srd_choice_room room;
    guess(typed, srd_key_choices(key, room), error);
}

void srd_hint_at_value(srd_key_id id, const cJSON *value, srdcl_error *error) {
    const srd_key *key = srd_key_at(id);
    const bool numeric = key->type == SRD_TYPE_REAL || key->type == SRD_TYPE_WHOLE;
    const double number = cJSON_GetNumberValue(value);
    if (key->choices || key->type == SRD_TYPE_MEASUREMENTS)
        hint_at_choice(key, srd_json_plain(value).text, error);
    else if (numeric && cJSON_IsString(value) && strchr(value->valuestring, ','))
        srd_error_append(error,
                         " (a comma is ambiguous: write a decimal point, and no separators)");
    else if (numeric && cJSON_IsArray(value))
        srd_error_append(error, " (several values go in \"scan\": {\"%s\": [...]})", key->name);
    else if (id == SRD_KEY_TARGET_ERROR && number > key->high && number <= 50.0)
        srd_error_append(error, " (for %g per cent, write %g%% or %g)", number, number,
                         number / 100);
    else if (key->type == SRD_TYPE_WHOLE && cJSON_IsString(value))
        srd_error_append(error, " (such as 20000 or 2e4)");
    else if (key->type == SRD_TYPE_BOX)
        srd_error_append(error, " (such as box=8 or box=8x8x32)");
    else if (key->type == SRD_TYPE_VECTOR)
        srd_error_append(error, " (such as %s=0.5,0,0)", key->name);
    else if (key->type == SRD_TYPE_GROUP)
        srd_error_append(error, " (on the command line: %s=... %s=...)", key[1].name, key[2].name);
}

static const char digits[] = "0123456789";

/* Whether the text is a count such as 12,500 or 1.000. */
static bool is_grouped(const char *text, char separator) {
    const size_t lead = strspn(text, digits);
    if (lead < 1 || lead > 3 || text[0] == '0' || text[lead] != separator)
        return false;
    for (text += lead; *text == separator && strspn(text + 1, digits) == 3;)
        text += 4;
    return *text == '\0';
}

/* Whether it is a number such as 0,5 or 2,05, whose parts nobody would scan. */
static bool has_decimal_comma(const srd_key *key, const char *text) {
    text += *text == '-';
    const size_t lead = strspn(text, digits);
    if (lead == 0 || text[lead] != ',')
        return false;
    const char *rest = text + lead + 1;
    const bool odd_zero = (lead == 1 && text[0] == '0' && strcmp(key->name, "alpha") != 0) ||
                          (rest[0] == '0' && rest[1] != '\0');
    return odd_zero && rest[0] != '\0' && rest[strspn(rest, digits)] == '\0';
}

static bool has_repeat(const cJSON *list) {
    enum { LONGEST_SEARCHED = 100 };
    for (const cJSON *a = list->child; a && cJSON_GetArraySize(list) <= LONGEST_SEARCHED;
         a = a->next)
        for (const cJSON *b = a->next; b; b = b->next)
            if (cJSON_Compare(a, b, true))
                return true;
    return false;
}

/* Two or three numbers that do not rise or fall steadily. */
static bool looks_like_sides(const cJSON *list) {
    const int count = cJSON_GetArraySize(list);
    double sides[3] = {0};
    for (int i = 0; i < count && count <= 3; i++)
        sides[i] = cJSON_GetNumberValue(cJSON_GetArrayItem(list, i));
    return count == 2 ? sides[0] == sides[1]
                      : count == 3 && (sides[1] - sides[0]) * (sides[2] - sides[1]) <= 0.0;
}

/* The text with each of `marks` replaced, or dropped if `by` is 0. */
static srd_label replaced(const char *text, const char *marks, char by) {
    srd_label label = {""};
    for (size_t size = 0; *text && size + 1 < sizeof label.text; text++)
        if (!strchr(marks, *text) || by)
            label.text[size++] = (char)(strchr(marks, *text) ? by : *text);
    return label;
}

static srd_label likely_meaning(srd_key_id id, const char *typed, const cJSON *value,
                                bool is_scan) {
    const srd_key *key = srd_key_at(id);
    const bool counts = key->type == SRD_TYPE_WHOLE || key->type == SRD_TYPE_INTERVAL;
    const bool counts_steps = counts && key->high >= 1e12 && id != SRD_KEY_SEED;
    if ((is_grouped(typed, ',') && (counts_steps || (counts && strstr(typed, ",0")))) ||
        (is_grouped(typed, '.') && counts))
        return srd_label_print("for one number, write %s=%s", key->name,
                               replaced(typed, ",.", 0).text);
    if (key->type == SRD_TYPE_REAL && has_decimal_comma(key, typed))
        return srd_label_print("for one number, write %s=%s", key->name,
                               replaced(typed, ",", '.').text);
    if (key->type == SRD_TYPE_BOX && is_scan && cJSON_IsArray(value) && looks_like_sides(value))
        return srd_label_print("for one box with those sides, write box=%s",
                               replaced(srd_json_plain(value).text, " ", 'x').text);
    if (key->type == SRD_TYPE_VECTOR && !is_scan && strchr(typed, ':'))
        return srd_label_print("for a scan, list whole vectors: %s=[0,0,0],[0.5,0,0]", key->name);
    if (is_scan && cJSON_IsArray(value) && has_repeat(value))
        return srd_label_print("a value that comes twice gives the same result twice");
    return (srd_label){""};
}

char *srd_misreading_of(srd_key_id key, const char *typed, const cJSON *value, bool is_scan,
                        srdcl_error *error) {
    const srd_label meaning = likely_meaning(key, typed ? typed : "", value, is_scan);
    if (!meaning.text[0])
        return NULL;
    srd_text text = {0};
    srd_text_print(&text, "%s%s%s was read as %s %s; %s", srd_key_at(key)->name, typed ? "=" : "",
                   typed ? srd_excerpt(typed).text : "",
                   is_scan                ? "a scan of"
                   : cJSON_IsArray(value) ? "the one vector"
                                          : "the number",
                   srd_json_excerpt(value).text, meaning.text);
    return srd_text_finish(&text, error);
}
