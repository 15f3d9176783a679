/* Threads that share the parts of a loop. Unlike OpenMP's, they survive a fork and need no library
 * beyond libc. One thread at a time may use them. */
#pragma once
#include "base/numbers.h"

/* Starts as NULL. Threads are made when a loop first needs them. */
typedef struct srd_workers srd_workers;

typedef void srd_loop_body(const void *context, u32 part);

/* Calls `body` for every part, on up to so many threads with the caller's. A thread starts with the
 * part of its own number, and so finds that in its cache the next time. If threads cannot be made,
 * fewer do the work. */
void srd_workers_run(srd_workers **workers, u32 threads, u32 parts, srd_loop_body *body,
                     const void *context);
void srd_workers_free(srd_workers *workers);

/* The cores that this process may use, or what OMP_NUM_THREADS says, as job scripts set that. */
u32 srd_default_threads(void);
