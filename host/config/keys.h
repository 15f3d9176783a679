/* Every config key: those of the core, and those of each module. */
#pragma once
#include "base/text.h"
#include "model/module.h"

/* ---- The keys ---- */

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

/* ---- What they accept ---- */

void srd_key_allowed(srd_text *text, srd_key_id id);
