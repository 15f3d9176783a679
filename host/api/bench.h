/* Times whole studies, host analysis included, and then their kernels one by one. */
#pragma once
#include "api/devices.h"

char *srd_bench(const srdcl_config *config, const srdcl_options *options, srdcl_format format,
                srdcl_error *error);
