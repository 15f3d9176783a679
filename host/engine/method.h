/* Choosing a pipeline and a work-group size. All give the same bits, so only speed is at stake. */
#pragma once
#include "base/files.h"
#include "engine/engine.h"

/* ---- The first choice ---- */

enum { SRD_LEAST_TUNED_GROUP = 64 };

/* The method that the options ask for on this device; where they leave it open, the one that needs
 * least memory. */
bool srd_method_from_options(const srd_device *device, const srdcl_options *options,
                             srd_method *method, srdcl_error *error);

bool srd_pipeline_is_open(const srdcl_options *options);

/* Whether the options name no device, and nothing that only an OpenCL device has. */
bool srd_leaves_all_open(const srdcl_options *options);

/* Passes on a card's trouble, unless that is empty. A process does so only once. */
void srd_warn_of_card(const srdcl_options *options, const char *trouble);

/* Describes the method in use, such as "sorted, groups of 128". */
srd_label srd_method_label(const srd_engine *engine);

/* The devices that the options name, with their thread limit applied. */
bool srd_devices_from_options(const srdcl_options *options, srd_device_list *devices,
                              srdcl_error *error);

/* What an engine is about to be made for: so many slots, for points like this one. */
typedef struct {
    const srd_point *point;
    srd_slot_size slot_size;
    u32 slots;
    double updates; /* the work that it is expected to do */
} srd_workload;

/* The file that remembers `what` was found of a device, its driver and a pipeline's kernels, given
 * some further facts. The path is empty if the options name no cache. */
srd_path srd_memory_path(const srdcl_options *options, const srd_device *device,
                         srd_pipeline pipeline, const char *what, const u64 *facts, size_t count);
void srd_remember(const srdcl_options *options, const srd_path *path, const char *text);

/* ---- Tuning ---- */

/* Does nothing unless the options leave a GPU's pipeline open. It recalls an earlier choice if it
 * can, and times the candidates only for work that takes far longer than that. */
bool srd_method_tune(srd_backend *backend, const srdcl_options *options, const srd_workload *work,
                     srd_method *method, srdcl_error *error);

/* What the tuner times in place of so many replicas of a point. */
typedef struct {
    srd_point point;
    u32 replicas;
} srd_trial_size;

srd_trial_size srd_tuning_trial(const srd_device *device, const srd_point *point, u32 slots);
