/* What every public function does on its way in and out. */
#pragma once
#include "base/error.h"
#include "base/system.h"

typedef struct {
    srdcl_error error;
    srdcl_options options; /* of this version's size, whatever the caller's */
    srd_locale locale;
} srd_call;

/* `has_arguments` says that no required pointer is NULL. Returns whether the call can go ahead;
 * srd_call_end() follows either way. */
bool srd_call_begin(srd_call *call, bool has_arguments, const srdcl_options *options);
srdcl_status srd_call_end(srd_call *call, srdcl_error *error);
