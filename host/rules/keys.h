/* The rules' keys, which bear on each other. */
#ifndef SRD_RULES_KEYS_H
#define SRD_RULES_KEYS_H
#include "module/module.h"

/* Each is its module's only key. The place after it notes that the module changed the thermostat.
 */
enum { SRD_RULE_KEY, SRD_SET_THERMOSTAT };
enum { SRD_NO_THERMOSTAT, SRD_CELL_THERMOSTAT };

#define SRD_RULE_VALUE(point, module) ((point)->own[SRD_MODULE_##module][SRD_RULE_KEY])

#endif
