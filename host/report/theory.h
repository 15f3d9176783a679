/* What `srdcl theory` prints. */
#pragma once
#include "config/plan.h"

char *srd_theory_report(const srd_plan *plan, srdcl_format format, srdcl_error *error);
