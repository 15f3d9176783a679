/* The list of devices, and what `selftest` and `bench` share. */
#pragma once
#include "config/config.h"
#include "engine/method.h"

char *srd_devices_report(srdcl_format format, srdcl_error *error);

/* The devices that the options name, or else every usable one. */
bool srd_devices_to_examine(const srdcl_options *options, srd_device_list *devices,
                            srdcl_error *error);

/* Fills an empty config from assignments joined by spaces. */
bool srd_config_from_words(srdcl_config *config, const char *words, srdcl_error *error);
