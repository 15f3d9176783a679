#include "base/workers.h"

#include "base/system.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

enum { MOST_THREADS = 4096, CACHE_LINE = 64, SPINS_BEFORE_YIELD = 256 };

/* A step of a small box takes microseconds, which is less than it takes to wake a thread. */
static const double spin_seconds = 1e-3;

/* A count that one thread waits on, and others raise. */
typedef struct {
    _Alignas(CACHE_LINE) atomic_uint count;
    atomic_bool has_sleeper;
    pthread_mutex_t mutex;
    pthread_cond_t raised;
} counter;

typedef struct {
    counter loops; /* that it has been given */
    srd_workers *team;
    pthread_t thread;
    u32 number;
} worker;

struct srd_workers {
    counter finished; /* by all the workers, over all loops */
    _Alignas(CACHE_LINE) atomic_uint next_part;
    srd_loop_body *body; /* NULL tells the workers to end */
    const void *context;
    u32 parts, count, expected;
    bool spins;
    pid_t process;
    worker *at[MOST_THREADS];
};

static const counter fresh_counter = {0, false, PTHREAD_MUTEX_INITIALIZER,
                                      PTHREAD_COND_INITIALIZER};

static void raise_count(counter *c) {
    c->count++;
    if (!c->has_sleeper)
        return;
    pthread_mutex_lock(&c->mutex);
    pthread_cond_signal(&c->raised);
    pthread_mutex_unlock(&c->mutex);
}

/* Leaves a shared core to its other thread. */
static void relax(void) {
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

/* Yielding lets the awaited thread run where there are more threads than cores. */
static bool spin_until(counter *c, u32 count) {
    for (const double end = srd_seconds() + spin_seconds; srd_seconds() < end; sched_yield())
        for (int spin = 0; spin < SPINS_BEFORE_YIELD; spin++, relax())
            if (c->count == count)
                return true;
    return false;
}

static void await_count(counter *c, u32 count, bool spins) {
    if (spins && spin_until(c, count))
        return;
    pthread_mutex_lock(&c->mutex);
    c->has_sleeper = true;
    while (c->count != count)
        pthread_cond_wait(&c->raised, &c->mutex);
    c->has_sleeper = false;
    pthread_mutex_unlock(&c->mutex);
}

static void take_parts(srd_workers *team, u32 first) {
    for (u32 part = first; part < team->parts; part = team->next_part++)
        team->body(team->context, part);
}

static void *work(void *argument) {
    worker *self = argument;
    srd_workers *team = self->team;
    for (u32 loop = 1;; loop++) {
        await_count(&self->loops, loop, team->spins);
        if (!team->body)
            return NULL;
        take_parts(team, self->number);
        raise_count(&team->finished);
    }
}

static bool add_worker(srd_workers *team) {
    worker *fresh = aligned_alloc(CACHE_LINE, sizeof *fresh);
    if (fresh)
        *fresh = (worker){fresh_counter, team, .number = team->count + 1};
    if (!fresh || pthread_create(&fresh->thread, NULL, work, fresh) != 0) {
        free(fresh);
        return false;
    }
    team->at[team->count++] = fresh;
    return true;
}

static srd_workers *make_team(void) {
    const char *policy = getenv("OMP_WAIT_POLICY");
    srd_workers *team = aligned_alloc(CACHE_LINE, sizeof *team);
    if (team)
        *team = (srd_workers){fresh_counter, .spins = !policy || strcasecmp(policy, "passive") != 0,
                              .process = getpid()};
    return team;
}

/* A forked process has its parent's memory, but none of its threads. */
void srd_workers_free(srd_workers *workers) {
    if (!workers)
        return;
    workers->body = NULL;
    for (u32 i = 0; i < workers->count; i++) {
        if (workers->process == getpid()) {
            raise_count(&workers->at[i]->loops);
            pthread_join(workers->at[i]->thread, NULL);
        }
        free(workers->at[i]);
    }
    free(workers);
}

/* Returns how many of the wanted workers there are. */
static u32 gather(srd_workers **workers, u32 wanted) {
    if (!*workers || (*workers)->process != getpid()) {
        srd_workers_free(*workers);
        *workers = make_team();
    }
    srd_workers *team = *workers;
    while (team && team->count < wanted && add_worker(team))
        continue;
    return team ? (u32)srd_min(team->count, wanted) : 0;
}

void srd_workers_run(srd_workers **workers, u32 threads, u32 parts, srd_loop_body *body,
                     const void *context) {
    const u32 wanted = (u32)srd_min(srd_min(threads, parts), MOST_THREADS);
    const u32 helpers = wanted > 1 ? gather(workers, wanted - 1) : 0;
    if (helpers == 0) {
        for (u32 part = 0; part < parts; part++)
            body(context, part);
        return;
    }
    srd_workers *team = *workers;
    team->body = body;
    team->context = context;
    team->parts = parts;
    team->next_part = helpers + 1;
    for (u32 i = 0; i < helpers; i++)
        raise_count(&team->at[i]->loops);
    take_parts(team, 0);
    await_count(&team->finished, team->expected += helpers, team->spins);
}

u32 srd_default_threads(void) {
    const char *given = getenv("OMP_NUM_THREADS");
    const long threads = given ? strtol(given, NULL, 10) : 0;
    return threads > 0 ? (u32)srd_min((u64)threads, MOST_THREADS) : srd_core_count();
}
