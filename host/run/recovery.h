/* What a resumed run finds in its folder. */
#pragma once
#include "report/results.h"

/* Takes over the stored results, checks every checkpoint, sets damaged ones aside, and enters and
 * marks the finished points. A point that has made more than its steps gets those as its steps.
 * `changes` may be NULL. `leaves_folder` is set if there is nothing to add to what is stored. */
bool srd_recover(srd_plan *plan, const srdcl_config *changes, const srdcl_options *options,
                 srdcl_results *results, bool *finished, bool *leaves_folder, srdcl_error *error);
