/* What the host machine offers: a clock, cores and memory. */
#ifndef SRD_SYSTEM_H
#define SRD_SYSTEM_H
#include "base/text.h"

double srd_seconds(void);

/* Cores that this process may run on. */
unsigned srd_core_count(void);
uint64_t srd_memory_bytes(void);
srd_label srd_processor_name(void);

/* Zeroed memory, on huge pages where the system has them. Pages are committed on first use. */
void *srd_pages_map(size_t bytes, srdcl_error *error);
void srd_pages_unmap(void *pages, size_t bytes);

#endif
