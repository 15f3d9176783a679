/* The rules' keys, which bear on each other. */
#pragma once
#include "model/module.h"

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
