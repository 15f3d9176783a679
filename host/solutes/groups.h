/* The `solutes` key, as a user gives it. */
#pragma once
#include "base/json.h"
#include "model/point.h"

enum { SRD_MOST_SITES = 1 << 23, SRD_MOST_BODY_SITES = 1 << 17 };

extern const char *const srd_object_names[SRD_OBJECT_KINDS + 1];
extern const char *const srd_bond_names[3];

typedef enum {
    SRD_NUMBER_MEMBER,
    SRD_WHOLE_MEMBER,
    SRD_FLAG_MEMBER,
    SRD_BOND_MEMBER,
    SRD_VECTOR_MEMBER, /* a list for the axes, or one number */
    SRD_TABLE_MEMBER   /* a list of such lists, or the path of a .npy file */
} srd_member_type;

typedef struct {
    const char *name;
    srd_member_type type;
    u32 kinds; /* a bit for each that has it */
    double low, high;
} srd_group_member;

extern const srd_group_member srd_group_members[]; /* up to one with no name */

/* Checks what a user gave, and returns it as a fresh list of objects in one spelling, or as null if
 * it is empty. Relative paths start from `folder`, if that is not NULL. */
cJSON *srd_groups_tidy(const cJSON *given, const char *folder, srdcl_error *error);

srd_object_kind srd_group_kind(const cJSON *item);

/* Adds the point's groups with their defaults, or null. */
void srd_groups_write(srd_json parent, const char *name, const srd_point *point);

/* Makes such a list need no file. It gets the bodies' sites, and loses the starting positions. */
void srd_groups_embed(srd_json groups, const srd_point *point);

/* Adds what a group's objects are like: their kind, numbers, mass, size and inertia. */
void srd_group_describe(srd_json object, const srd_point *point, const srd_group *group);
