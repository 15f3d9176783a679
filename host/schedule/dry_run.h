/* What a study would do, and at what cost. */
#ifndef SRD_DRY_RUN_H
#define SRD_DRY_RUN_H
#include "config/config.h"

char *srd_dry_run(const srdcl_config *config, const srdcl_options *options, srdcl_error *error);

#endif
