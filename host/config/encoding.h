/* Text files as editors save them. */
#ifndef SRD_ENCODING_H
#define SRD_ENCODING_H
#include "base/text.h"

/* UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, as UTF-8 for free(). Lines end in
 * \n. Bytes that are not UTF-8 pass through, since they do no harm in a comment. */
char *srd_decode(const char *bytes, size_t size, srdcl_error *error);

#endif
