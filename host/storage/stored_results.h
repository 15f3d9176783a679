/* Reading a folder's results back, so that a resumed run keeps them until it has better ones. */
#ifndef SRD_STORED_RESULTS_H
#define SRD_STORED_RESULTS_H
#include "output/results.h"

/* Fills empty results, but counts no point as finished. A results.json that cannot be understood is
 * set aside, with a warning. `was_complete` is its `complete`. */
bool srd_results_restore(srdcl_results *results, const srdcl_options *options, bool *was_complete,
                         srdcl_error *error);

#endif
