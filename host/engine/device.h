/* Finding devices, and choosing among them. */
#pragma once
#include "base/numbers.h"
#include "base/text.h"
#include "engine/drivers.h"

#include <strings.h>

enum { SRD_MAX_DEVICES = 64 };
enum { SRD_AMD = 0x1002, SRD_NVIDIA = 0x10de, SRD_INTEL = 0x8086 };

typedef enum {
    SRD_DEVICE_GPU,
    SRD_DEVICE_CPU,
    SRD_DEVICE_OTHER,
    SRD_DEVICE_NATIVE
} srd_device_kind;

typedef struct {
    srd_label id, name, platform, driver;
    srd_device_kind kind;
    void *handle; /* the cl_device_id */
    u32 compute_units, max_group;
    u64 memory, largest_buffer, local_memory, cache;
    const char *unusable;       /* why not, or NULL */
    const char *wide_options;   /* for building the 16-wide kernels */
    const char *narrow_options; /* for those with one lane */
    bool is_simulator;          /* it is far too slow to be checked or tuned */
    bool suits_defaults;        /* as measured, so tuning would only cost time */
    bool writes_whole_buffers, is_pocl;
    bool is_integrated; /* a GPU that shares the host's memory */
    u32 vendor;
    u64 bus_address;       /* 0 if the driver does not tell */
    bool has_thread_limit; /* the driver would use more threads than `compute_units` */
    u32 loop_budget;       /* loop iterations that one work-item may make, or 0 for any number */
} srd_device;

typedef struct {
    char text[640];
} srd_advice_text;

typedef struct {
    srd_device at[SRD_MAX_DEVICES];
    size_t count;
    const char *why;              /* the reason for a default choice */
    bool lacks_driver;            /* that reason is that there is no OpenCL device */
    srd_advice_text card_trouble; /* why a card that is present was not found, and the cure */
} srd_device_list;

/* ---- device.c ---- */

/* The trouble with a card. It starts no driver unless there seems to be some. */
srd_advice_text srd_card_trouble_if_likely(void);

srd_device srd_native_device(void);

/* The OpenCL devices, then the native build. Having no platform is not an error. */
void srd_devices_find(srd_device_list *list);

bool srd_has_usable_gpu(const srd_device_list *list);

/* The usable devices of the best kind there is, each piece of hardware once. Integrated GPUs come
 * last, and unless `all` is set, only where there is no other. */
void srd_devices_choose_best(const srd_device_list *found, bool all, srd_device_list *chosen);

/* The devices that `request` names. With no request, the best one: the `turn`-th GPU, counted
 * round and a discrete one if there is any, else a CPU OpenCL device, else the native build. "gpu"
 * makes the same choice, but refuses all but a GPU. */
bool srd_devices_choose(const char *request, unsigned turn, srd_device_list *chosen,
                        srdcl_error *error);

/* Makes a CPU device use so many threads, unless that is 0. */
void srd_device_limit_threads(srd_device *device, unsigned threads);

/* Whether an option has this word. One that is not set has "auto". */
static inline bool srd_is_choice(const char *option, const char *choice) {
    return strcasecmp(option ? option : "auto", choice) == 0;
}

const char *srd_device_kind_name(srd_device_kind kind);

/* ---- cards.c ---- */

/* How to get a GPU that is not in the list: by installing a driver, or by mending one. */
srd_advice_text srd_driver_advice(const srd_device_list *list);

/* What to do if PoCL cannot write its cache, without which it has no device or no compiler. Empty
 * if it can. */
srd_advice_text srd_pocl_cache_advice(void);

/* What keeps a card that the system shows from being among the devices that were found, and the
 * cure. Empty if there is no such card, or if a discrete one can be used. `root` stands for "/",
 * and may be "". */
srd_advice_text srd_card_trouble(const char *root, srd_drivers drivers,
                                 const srd_device_list *found);

/* False if there is no card, or if nothing seems to stand in the way of NVIDIA's. This starts no
 * driver. */
bool srd_card_is_in_doubt(const char *root, srd_drivers drivers);
