/* What a key accepts, in words. */
#ifndef SRD_CONFIG_ALLOWED_H
#define SRD_CONFIG_ALLOWED_H
#include "base/text.h"
#include "physics/keys.h"

void srd_key_allowed(srd_text *text, srd_key_id id);

#endif
