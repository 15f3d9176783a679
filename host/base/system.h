/* What the host machine offers: a clock, cores and memory. */
#ifndef SRD_SYSTEM_H
#define SRD_SYSTEM_H
#include "base/text.h"

double srd_seconds(void);

/* Cores that this process may run on. */
unsigned srd_core_count(void);
uint64_t srd_memory_bytes(void);

/* What this process's control groups allow, or UINT64_MAX. `root` stands for "/", and may be "". */
uint64_t srd_group_memory_limit(const char *root);

srd_label srd_processor_name(void);

/* Zeroed memory, on huge pages where the system has them. Pages are committed on first use. */
void *srd_pages_map(size_t bytes, srdcl_error *error);
void srd_pages_unmap(void *pages, size_t bytes);

#endif
