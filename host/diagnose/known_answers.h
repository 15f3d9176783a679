/* Checks the host's analysis, by short studies whose results every build must give. */
#ifndef SRD_KNOWN_ANSWERS_H
#define SRD_KNOWN_ANSWERS_H
#include "base/text.h"

/* Adds a line to the report, and returns whether all were right. */
bool srd_check_known_answers(srd_text *report, srdcl_error *error);

#endif
