/* The key table as help text, a Markdown table, or a JSON Schema. */
#pragma once
#include "base/error.h"

char *srd_key_reference(srdcl_format format, srdcl_error *error);
