/* How much of a device some replicas take, and how many fill it. */
#pragma once
#include "engine/backend.h"
#include "model/module.h"

/* What every slot must be able to hold. */
typedef struct {
    srd_features features;
    u32 particles, cells, bins, tiles;
    bool sorts_on[SRD_PIPELINES]; /* whether the occasional sort into tiles pays there */
    u32 module_words[SRD_MODULE_BUFFER_COUNT];
    srd_stage_size stages;
} srd_slot_size;

/* The buffers for some slots on a device. */
typedef struct {
    srd_launch launch;
    u32 slots, launch_replicas; /* the most that one launch takes */
    u32 max_steps;
    bool sorts;     /* there is a use for the sort into tiles, and room for it */
    bool is_banked; /* some array goes on in further buffers */
    size_t bytes[SRD_BUFFERS];
} srd_buffer_sizes;

/* Widens a zeroed slot_size, or one with the same features, to hold the point. */
void srd_slot_size_include(srd_slot_size *slot_size, const srd_point *point);
srd_buffer_sizes srd_buffer_sizes_of(const srd_device *device, srd_pipeline pipeline,
                                     srd_slot_size slot_size, u32 slots);
double srd_total_bytes(const srd_buffer_sizes *buffers);

/* The most slots, up to `wanted`, that the device can hold. */
u32 srd_slots_that_fit(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size,
                       u32 wanted);

/* Explains that not even one replica of the point fits. Returns false. */
bool srd_refuse_too_big(const srd_device *device, srd_pipeline pipeline, const srd_point *point,
                        srdcl_error *error);

/* The cores of a CPU that can share one replica. */
u32 srd_cores_per_replica(const srd_device *device, srd_slot_size slot_size);

/* Replicas that it takes to keep the device busy. */
u32 srd_replicas_to_fill(const srd_device *device, srd_pipeline pipeline, srd_slot_size slot_size);

/* The steps between a pipeline's sorts into tiles, or 0 if it does not sort. */
u32 srd_sort_interval(const srd_point *point, srd_pipeline pipeline);

/* The buffer that is a given bank of one of the four large arrays. */
srd_buffer srd_bank_of(srd_buffer array, u32 bank);
